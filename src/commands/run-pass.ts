import type { StageContext } from '../config/context';
import type { Source } from '../read/source';
import { runLocally } from '../score/local-pass';
import type { Destination, Pass, Totals } from '../score/pass';

/** Runs a pass over the sources: on the cluster with `--engine spark`, and otherwise on this machine. */
export async function runPass(
  sources: readonly Source[],
  pass: Pass,
  context: StageContext,
  destination?: Destination,
): Promise<Totals> {
  const run = context.settings.engine === 'spark' ? (await import('../spark/spark-pass')).runOnSpark : runLocally;
  return run(sources, pass, context, destination);
}
