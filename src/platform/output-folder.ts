import { existsSync, lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '../basics/errors';
import { namesIn } from './files';
import { excerpt } from '../basics/format';

const RUN_ID = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)(\d{3})Z$/;

/** The layout of an output folder, and what it holds. */
export class OutputFolder {
  readonly runsDir: string;
  readonly currentLink: string;
  /** The record of each switch of `current`. It lies outside the runs, so pruning leaves it whole. */
  readonly promotionsFile: string;
  /** Locks and half-written runs; it exists only during a run, or after a killed one. */
  readonly workDir: string;

  constructor(readonly path: string) {
    this.runsDir = join(path, 'runs');
    this.currentLink = join(path, 'current');
    this.promotionsFile = join(path, 'promotions.json');
    this.workDir = join(path, '.in-progress');
  }

  runDir(runId: string): string {
    return join(this.runsDir, runId);
  }

  /** Oldest first. */
  runIds(): string[] {
    return namesIn(this.runsDir)
      .filter((name) => RUN_ID.test(name))
      .sort();
  }

  currentRunId(): string | undefined {
    const isLink = existsSync(this.runsDir) && lstatSync(this.currentLink, { throwIfNoEntry: false })?.isSymbolicLink();
    return isLink ? basename(readlinkSync(this.currentLink)) : undefined;
  }

  /** The time in UTC to the millisecond, moved past the newest run if the clock has gone back. */
  nextRunId(now: Date): string {
    const newest = Date.parse(this.runIds().at(-1)?.replace(RUN_ID, '$1-$2-$3T$4:$5:$6.$7Z') ?? '') || 0;
    return new Date(Math.max(now.getTime(), newest + 1)).toISOString().replace(/[-:.]/g, '');
  }

  /** The run that a user means by an id, a unique start of one, a run's path, `current` or `latest`. */
  findRun(reference: string): string {
    const ids = this.runIds();
    const name = basename(reference);
    if (name !== reference && existsSync(reference) && !this.holds(reference)) {
      throw new InputError(`${reference} is not a run in ${this.path}. Name its output folder with --output-dir.`);
    }
    const wanted = name === 'current' ? this.currentRunId() : name === 'latest' ? ids.at(-1) : name;
    const matches = ids.filter((id) => wanted && id.startsWith(wanted));
    if (matches.length === 1) return matches[0];
    if (ids.length === 0)
      throw new InputError(`${this.path} has no runs. Train a model first, or change --output-dir.`);
    if (name === 'current') {
      const why = existsSync(this.currentLink)
        ? 'is not a link to one of its runs'
        : 'is missing, as no run was accepted';
      throw new InputError(`${this.currentLink} ${why}. Name a run that tip-model runs lists, or promote one.`);
    }
    const problem = matches.length > 1 ? `${matches.length} runs that start with` : 'no run';
    throw new InputError(`${this.path} has ${problem} ${excerpt(reference)}. tip-model runs lists them.`);
  }

  private holds(runDir: string): boolean {
    return existsSync(this.runsDir) && dirname(realpathSync(runDir)) === realpathSync(this.runsDir);
  }
}
