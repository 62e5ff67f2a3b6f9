// Keeps one session's calls going through the outages that gateways and restarts cause.
import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import type { Channel } from './channel';
import { failedWith, isServerFailure, SparkUnavailable } from './failures';
import type { AnalyzePlanResponse, ExecutePlanResponse, Plan } from './protocol';

const FIRST_PAUSE_MS = 500;
const MAX_PAUSE_MS = 30_000;
const REATTACHABLE = [{ reattach: { reattachable: true } }];

export class Client {
  private readonly settings = new Map<string, string>();

  constructor(
    private readonly channel: Channel,
    private readonly signal: AbortSignal,
  ) {}

  analyze(question: object): Promise<AnalyzePlanResponse> {
    return this.retrying(() => this.channel.call('AnalyzePlan', question, this.signal));
  }

  /** Gives the names of the settings that the server keeps to itself, as Databricks serverless does with most. */
  async configure(settings: Record<string, string>): Promise<string[]> {
    const entries = Object.entries(settings);
    try {
      await this.retrying(() => this.send(entries));
      entries.forEach(([key, value]) => this.settings.set(key, value));
      return [];
    } catch (error) {
      if (!failedWith(error, /CONFIG_NOT_AVAILABLE/)) throw error;
      if (entries.length === 1) return Object.keys(settings);
      const refused: string[] = [];
      for (const [key, value] of entries) refused.push(...(await this.configure({ [key]: value })));
      return refused;
    }
  }

  /** A broken stream is taken up where it ended, so that no row comes twice and no write runs twice. */
  async *execute(plan: Plan): AsyncGenerator<ExecutePlanResponse> {
    const { channel, signal } = this;
    const operationId = randomUUID();
    let lastResponseId: string | undefined;
    let isSent = false;
    let failures = 0;
    for (let isComplete = false; !isComplete;) {
      const isReattaching: boolean = isSent;
      try {
        if (failures > 0) await this.restoreSettings();
        const responses = isReattaching
          ? channel.stream<ExecutePlanResponse>('ReattachExecute', { operationId, lastResponseId }, signal)
          : channel.stream<ExecutePlanResponse>('ExecutePlan', { operationId, plan, options: REATTACHABLE }, signal);
        isSent = true;
        // The server also ends a sound stream every few minutes.
        for await (const response of responses) {
          [lastResponseId, failures] = [response.responseId, 0];
          isComplete ||= response.complete !== null;
          yield response;
        }
      } catch (error) {
        const neverArrived = isReattaching && !lastResponseId && failedWith(error, /(?:OPERATION|SESSION)_NOT_FOUND/);
        if (neverArrived) isSent = false;
        else await this.pauseAfter(error, failures++);
      }
    }
    // Until then the server keeps the last of the result. The end of the session frees it too.
    await channel.call('ReleaseExecute', { operationId, all: {} }, signal).catch((error: unknown) => {
      if (!isServerFailure(error)) throw error;
    });
  }

  private async retrying<T>(attempt: () => Promise<T>): Promise<T> {
    for (let failures = 0; ; failures++) {
      try {
        if (failures > 0) await this.restoreSettings();
        return await attempt();
      } catch (error) {
        await this.pauseAfter(error, failures);
      }
    }
  }

  /** Throws the error unless trying again may help. The pauses double, with jitter. */
  private async pauseAfter(error: unknown, failures: number): Promise<void> {
    const isTransient = error instanceof SparkUnavailable && error.isTransient;
    if (!isTransient || failures >= this.channel.endpoint.retries) throw error;
    const pauseMs = Math.min(FIRST_PAUSE_MS * 2 ** failures, MAX_PAUSE_MS) * (1 + Math.random() / 2);
    await setTimeout(pauseMs, undefined, { signal: this.signal }).catch(() => this.signal.throwIfAborted());
  }

  /** A server that was restarted makes the session anew, in its own time zone. */
  private async restoreSettings(): Promise<void> {
    if (this.settings.size > 0) await this.send([...this.settings]);
  }

  private async send(settings: [string, string][]): Promise<void> {
    const pairs = settings.map(([key, value]) => ({ key, value }));
    await this.channel.call('Config', { change: { set: { pairs } } }, this.signal);
  }
}
