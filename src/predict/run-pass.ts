import type { StageContext } from '../config/context';
import type { Source } from '../sources/source';
import { runLocally } from './local-pass';
import type { Pass, Totals } from './pass';

/** Where the rows of a pass are written. */
export interface Destination {
  /** As `--out` takes it: a file or `-` for stdout; on Spark, a folder or `table:NAME`. */
  out: string;
  /** Tags the version of a Delta table. */
  runId?: string;
  /** May throw, and then no output appears. */
  check?: (totals: Totals) => void;
}

/** Runs a pass over the sources: on the cluster with `--engine spark`, and otherwise on this machine. */
export async function runPass(
  sources: readonly Source[],
  pass: Pass,
  context: StageContext,
  destination?: Destination,
): Promise<Totals> {
  const run = context.settings.engine === 'spark' ? (await import('./spark/spark-pass')).runOnSpark : runLocally;
  return run(sources, pass, context, destination);
}
