import type { Checkpoint } from '../../runtime/checkpoint';
import type { Finding } from '../../runs/run-record';
import { billMismatches, usesBill } from './bill';
import { valuesOf } from './figures';
import { changedFiles, copiedFiles, shrunkenFiles } from './files';
import { missingDays, missingMonths, staleData, unpublishedNotes } from './months';
import { findOtherClock } from './quiet-hours';
import { repeatedMonths } from './repeats';
import { noBetterThanMean } from './skill';
import { type RunUnderCheck, type Subject, subjectOf } from './subject';
import { implausibleFigures, oddMonths, unlikeRunInUse } from './unusual-figures';

/**
 * Every health check. They look for data that is well formed and wrong, and each leaves room for what real trips do:
 * a false alarm under `--strict` keeps a sound model out of use.
 */
const CHECKS: { name: string; find: (subject: Subject) => string[]; refuses?: (subject: Subject) => boolean }[] = [
  { name: 'changedFile', find: changedFiles }, // written to since the run found it
  { name: 'copiedFile', find: copiedFiles }, // the same bytes as another
  { name: 'missingMonth', find: missingMonths }, // a small part of its neighbours' rows
  { name: 'missingDays', find: missingDays }, // a week without a ride
  { name: 'staleData', find: staleData }, // a source that has stopped publishing
  { name: 'repeatedMonth', find: repeatedMonths }, // another month's rides under new dates
  { name: 'timeZone', find: findOtherClock },
  { name: 'implausible', find: implausibleFigures }, // tips or fares that no taxi has
  { name: 'oddMonth', find: oddMonths }, // tips or fares unlike the other months'
  { name: 'unlikeRunInUse', find: unlikeRunInUse }, // tips or fares unlike those that the model in use learnt from
  { name: 'shrunkenFile', find: shrunkenFiles }, // far fewer rows than the run in use read from it
  { name: 'poorModel', find: noBetterThanMean }, // no better than always predicting the mean tip
  { name: 'billMismatch', find: billMismatches, refuses: ({ features }) => usesBill(features) }, // not the total less the tip
];

/** Enough to show the trouble, when thousands of files share it. */
const MAX_FINDINGS_OF_A_CHECK = 12;

export interface Health {
  findings: Finding[];
  /** The findings for which `--strict` refuses the model. */
  refusing: Finding[];
  notes: string[];
  /** For later runs to be checked against. */
  figures: Record<string, number>;
}

export async function checkHealth(run: RunUnderCheck, checkpoint: Checkpoint): Promise<Health> {
  const subject = subjectOf(run);
  const [findings, refusing]: Finding[][] = [[], []];
  for (const { name, find, refuses = () => true } of CHECKS) {
    await checkpoint();
    const messages = find(subject);
    const more = messages.splice(MAX_FINDINGS_OF_A_CHECK).length;
    if (more > 0) messages.push(`${messages.pop()} The same check found ${more} more.`);
    const found = messages.map((message) => ({ check: name, message }));
    findings.push(...found);
    if (refuses(subject)) refusing.push(...found);
  }
  return { findings, refusing, notes: unpublishedNotes(subject), figures: valuesOf(subject.figures) };
}
