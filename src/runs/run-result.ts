import type { FeatureImportance } from '../quality/importance';
import type { Metrics } from '../quality/metrics';
import type { Theme } from '../quality/themes/themes';
import type { UnseenMonths } from '../quality/unseen-months';
import type { Counts } from '../pipeline/counts';
import type { Comparison } from '../quality/comparison';
import type { Finding } from '../quality/health/health';
import type { RunStatus } from '../quality/gates';

/** A saved run. */
export interface RunResult {
  runId: string;
  /** An absolute path. */
  runDir: string;
  /** Only an `accepted` run becomes `current/`. A health check or a gate makes it `refused`. An `experiment` passed them, but was not put in use. */
  status: RunStatus;
  refusalReasons: string[];
  /** Why an `experiment` was not put in use: `promote: false`, a function of your own, or older rides than the model in use has. */
  experimentReason: string | null;
  /** The kind of model. */
  model: string;
  counts: Counts;
  /** How many of the kept rides have neither a passenger count nor a rate code, as flex-fare and for-hire rides do. */
  unmetered: number;
  /** Whether the history is the months that the files are mostly from, as none was stated and the default has no rows. */
  historyFromFiles: boolean;
  metrics: Metrics;
  featureImportance: FeatureImportance;
  /** Groups of rides on which the model is clearly off, most important first. */
  themes: Theme[];
  /** Null when no model was in use. */
  comparison: Comparison | null;
  /** How that model did on months that it had never seen. Null if this run has none. */
  unseenMonths: UnseenMonths | null;
  /** What the health checks found. Each is among the warnings too, and among the refusal reasons if it refused the model. */
  findings: Finding[];
  warnings: string[];
}
