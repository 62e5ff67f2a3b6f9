// The shapes of a run folder's JSON files. Keys may be added; none may be removed or change its meaning.
import type { Distribution } from '../trips/histogram';
import type { FeatureImportance } from '../quality/importance';
import type { Metrics } from '../quality/metrics';
import type { UnseenMonths } from '../quality/unseen-months';
import type { Counts } from '../pipeline/counts';
import type { RunStatus } from '../quality/gates';
import type { Comparison } from '../quality/comparison';
import type { Finding } from '../quality/health/health';
import type { Period } from '../quality/health/periods';
import type { TipSums } from '../quality/tip-change';
import type { Theme } from '../quality/themes/themes';

export const FORMAT_VERSION = 1;

export const RUN_FILES = {
  run: 'run.json',
  metrics: 'metrics.json',
  importance: 'feature-importance.json',
  model: 'model.json',
  themes: 'themes.json',
  trainingRides: 'training-rides.bin',
  testErrors: 'test-errors.bin',
  rejected: 'rejected.csv',
  predictions: 'predictions.csv',
  profile: 'profile.json',
  report: 'report.html',
} as const;

export interface RunInputs {
  engine: string;
  trips: {
    name: string;
    bytes: number | null;
    rows: number;
    unreadable: number;
    deltaTable?: { name: string; version: number };
  }[];
  zones: string | null;
  airportIds: number[];
}

/** How the model that was in use did on one month. */
export type MonthInUse = UnseenMonths['months'][number] & {
  /** That model's run, the last month that it learnt from, and the errors that it reported. */
  inUse: { runId: string; endMonth: number; rmse: number; mae: number };
  /** The run that read the month. `hasFaults` means that a health check refused it. */
  scoredBy: { runId: string; status: RunStatus; hasFaults: boolean };
};

/** `run.json`, as `upgrade.ts` completes it. An optional key is one that cannot be filled in for an earlier release's run. */
export interface RunRecord {
  formatVersion: number;
  runId: string;
  productVersion: string;
  /** ISO 8601, in UTC. */
  createdAt: string;
  status: RunStatus;
  refusalReasons: string[];
  /** Why an `experiment` was not put in use. */
  experimentReason: string | null;
  /** The kind of model in `model.json`. */
  model: string;
  settings: Record<string, unknown>;
  inputs: RunInputs;
  counts: Counts;
  /** How many of the kept rides are unmetered. */
  unmetered?: number;
  /** Whether the history in `settings` was taken from the files. */
  historyFromFiles?: boolean;
  /** Null when no model was in use. */
  comparison: Comparison | null;
  /** How that model did on months that it had never seen. Null if this run has none, or no model was in use. */
  unseenMonths: UnseenMonths | null;
  /** The error in each month under the model that was then in use, as this run and all before it found. Oldest first. */
  monthsInUse?: MonthInUse[];
  /** Each is among the warnings too. */
  findings: Finding[];
  warnings: string[];
  notes: string[];
  /** Seconds by stage. That of `load` ends where this record is written. */
  timings: Record<string, number>;
  /** The months that the model learnt from, oldest first, as in 202004, without those that had only stray rides. */
  trainingMonths: number[];
  /** For `predict` to compare its rows with, by feature and for the tip. */
  trainingDistributions: Record<string, Distribution>;
  /** For later runs' health checks, by the figure's name. */
  figures: Record<string, number>;
  /** Over the kept rides, for `compare` to say why the mean tip changed. */
  tipSums?: TipSums;
  /** For the next run to compare its new months with. */
  newestMonth?: Period;
  /** The files that the product wrote in this folder; pruning leaves a folder that has others. */
  files: string[];
  /** The SHA-256 of each other file, in hexadecimal. */
  digests?: Record<string, string>;
}

/** A run as its folder holds it. */
export interface StoredRun {
  record: RunRecord;
  metrics: Metrics;
  featureImportance: FeatureImportance;
}

/** The text of one of a run's JSON files. JSON would turn NaN into null without a word, so that is refused. */
export function toJsonFile(content: object, indent = 2): string {
  const finiteOnly = (key: string, value: unknown): unknown => {
    if (typeof value === 'number' && !Number.isFinite(value))
      throw new Error(`Refusing to write ${value} as "${key}".`);
    return value;
  };
  return `${JSON.stringify({ formatVersion: FORMAT_VERSION, ...content }, finiteOnly, indent)}\n`;
}

/** A saved run. */
export interface RunResult {
  runId: string;
  /** An absolute path. */
  runDir: string;
  /** Only an `accepted` run becomes `current/`. A health check or a gate makes it `refused`. An `experiment` passed them, but was not put in use. */
  status: RunStatus;
  refusalReasons: string[];
  /** Why an `experiment` was not put in use: `promote: false`, a function of your own, older rides than the model in use has, or a model that was rolled back from. */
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
