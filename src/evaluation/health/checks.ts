import type { Settings } from '../../config/schema';
import type { CheckName } from '../../config/settings/gates';
import type { Checkpoint } from '../../runtime/checkpoint';
import type { Finding } from '../../runs/run-record';
import { findMiscountedBills, findUnrecordedCharges } from './bill';
import { valuesOf } from './figures';
import { changedFiles, copiedFiles, shrunkenFiles } from './files';
import { missingDays, missingMonths, noteShortHistory, staleData } from './months';
import { findOtherClock } from './quiet-hours';
import { repeatedMonths } from './repeats';
import { noBetterThanMean } from './skill';
import { type RunUnderCheck, type Subject, subjectOf } from './subject';
import { implausibleFigures, oddMonths, unlikeRunInUse } from './unusual-figures';

interface Check {
  name: CheckName;
  find: (subject: Subject) => string[];
  /** What it finds does not spoil a model, so it refuses one only under `--strict`. */
  isMild?: true;
}

/**
 * Every health check. They look for data that is well formed and wrong, and each leaves room for what real trips do:
 * a false alarm keeps a sound model out of use.
 */
const CHECKS: Check[] = [
  { name: 'changedFile', find: changedFiles }, // written to since the run found it
  { name: 'copiedFile', find: copiedFiles, isMild: true }, // the same bytes as another
  { name: 'missingMonth', find: missingMonths, isMild: true }, // a small part of its neighbours' rows
  { name: 'missingDays', find: missingDays, isMild: true }, // a week without a ride
  { name: 'staleData', find: staleData, isMild: true }, // a source that has stopped publishing
  { name: 'repeatedMonth', find: repeatedMonths }, // another month's rides under new dates
  { name: 'timeZone', find: findOtherClock }, // the quiet hours are not New York's
  { name: 'implausible', find: implausibleFigures }, // tips or fares that no taxi has
  { name: 'oddMonth', find: oddMonths }, // tips or fares unlike the other months'
  { name: 'unlikeRunInUse', find: unlikeRunInUse }, // tips or fares unlike those that the model in use learnt from
  { name: 'shrunkenFile', find: shrunkenFiles }, // far fewer rows than the run in use read from it
  { name: 'poorModel', find: noBetterThanMean }, // no better than always predicting the mean tip
  { name: 'billMismatch', find: findMiscountedBills }, // not the total less the tip
  { name: 'billMismatch', find: findUnrecordedCharges, isMild: true }, // short of it by a surcharge
];

/** Enough to show the trouble, when thousands of files share it. */
const MAX_FINDINGS_OF_A_CHECK = 12;

export interface Health {
  findings: Finding[];
  /** The findings that refuse the model. */
  refusing: Finding[];
  notes: string[];
  /** For later runs to be checked against. */
  figures: Record<string, number>;
}

export async function checkHealth(
  run: RunUnderCheck,
  { strict, allow = [] }: Pick<Settings, 'strict' | 'allow'>,
  checkpoint: Checkpoint,
): Promise<Health> {
  const subject = subjectOf(run);
  const [findings, refusing]: Finding[][] = [[], []];
  for (const { name, find, isMild } of CHECKS) {
    await checkpoint();
    const messages = find(subject);
    const more = messages.splice(MAX_FINDINGS_OF_A_CHECK).length;
    if (more > 0) messages.push(`${messages.pop()} The same check found ${more} more.`);
    const found = messages.map((message) => ({ check: name, message }));
    findings.push(...found);
    if ((strict || !isMild) && !allow.includes(name)) refusing.push(...found);
  }
  return { findings, refusing, notes: noteShortHistory(subject), figures: valuesOf(subject.figures) };
}
