import { setImmediate } from 'node:timers/promises';
import { type Stage, STAGES } from '../../config/setting';
import { UsageError } from '../../basics/errors';
import type { StageContext } from '../../config/context';

export function secondsSince(start: number): number {
  return Math.round(performance.now() - start) / 1000;
}

/** Runs stages and keeps their results, warnings and timings. Running one again discards those that built on it. */
export class StageRunner<Results extends Record<Stage, unknown>> {
  private readonly done: { [S in Stage]?: { result: Results[S]; warnings: string[]; seconds: number } } = {};
  private running: Stage | undefined;

  constructor(private readonly createContext: (warnings: string[]) => StageContext) {}

  async run<S extends Stage>(
    stage: S,
    work: (context: StageContext) => Results[S] | Promise<Results[S]>,
  ): Promise<Results[S]> {
    this.discardFrom(stage);
    this.running = stage;
    const warnings: string[] = [];
    const context = this.createContext(warnings);
    try {
      // A signal that came during the last stage's computing is only delivered once the event loop turns.
      await setImmediate();
      context.signal.throwIfAborted();
      const started = performance.now();
      const result = await work(context);
      const seconds = secondsSince(started);
      (this.done[stage] as unknown) = { result, warnings, seconds };
      context.logger.info(`Finished ${stage} in ${seconds.toFixed(2)} s`, { stage, seconds });
      return result;
    } catch (error) {
      // Whatever broke off because of an abort is not the cause.
      context.signal.throwIfAborted();
      throw error;
    } finally {
      this.running = undefined;
    }
  }

  has(stage: Stage): boolean {
    return stage in this.done;
  }

  resultOf<S extends Stage>(stage: S): Results[S] {
    const entry = this.done[stage];
    if (!entry) throw new UsageError(`This needs the result of ${stage}. Call await job.${stage}() first.`);
    return entry.result;
  }

  discardFrom(stage: Stage): void {
    if (this.running)
      throw new UsageError(`The job is still in ${this.running}. Await each stage before the next call.`);
    for (const later of STAGES.slice(STAGES.indexOf(stage))) delete this.done[later];
  }

  warnings(): string[] {
    return STAGES.flatMap((stage) => this.done[stage]?.warnings ?? []);
  }

  timings(): Record<string, number> {
    return Object.fromEntries(Object.entries(this.done).map(([stage, { seconds }]) => [stage, seconds]));
  }
}
