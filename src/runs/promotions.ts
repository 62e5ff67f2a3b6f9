// The record of which run was put in use when, and the holds that follow from its rollbacks.
//
// The record and `current` cannot change in one step, so the link decides. A promotion is first recorded as `pending`, which
// counts only if `current` names its run. Wherever a crash falls, readers thus find both changes or neither.
import { lstatSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { InputError } from '../basics/errors';
import { reading, syncFolder, writeDurably, writing } from '../platform/files';
import type { OutputFolder } from '../platform/output-folder';
import { holdBack, type Verdict } from '../quality/gates';
import { withOwnDigest } from './digests';
import { findRecord, readJsonFile, WAY_BACK } from './read-run';
import { FORMAT_VERSION, RUN_FILES, toJsonFile } from './run-record';
import { switchCurrent } from './write-run';

const runModelSchema = z.looseObject({
  runId: z.string(),
  /** The SHA-256 of its `model.json`. Null if the run stored none, and then no new run can have that model. */
  modelDigest: z.string().nullable(),
});

const promotionSchema = runModelSchema.extend({
  /** This and `by` are null if the switch was not recorded when it happened. */
  at: z.iso.datetime().nullable(),
  by: z.enum(['run', 'promote']).nullable(),
  action: z.enum(['promotion', 'rollback']),
  previousRunId: z.string().nullable(),
  /** The runs whose models a rollback holds out of use. */
  rolledBackFrom: z.array(runModelSchema),
});

const fileSchema = z.object({
  promotions: z.array(promotionSchema),
  pending: promotionSchema.optional(),
  digest: z.string(),
});

type RunModel = z.infer<typeof runModelSchema>;

/** One switch of `current`. `runs --json` prints these, so keys may be added, and none may be removed or change its meaning. */
export type Promotion = z.infer<typeof promotionSchema>;

/** A model that stays out of use, with the last run that had it in use. `runs --json` prints these too. */
export interface Hold {
  runId: string;
  modelDigest: string;
  rolledBackAt: string | null;
}

const WAY_TO_NEW_RECORD =
  'It says which models were rolled back from, so no model goes in use until you restore it from a backup or move it away. ' +
  'A new record then holds back only the models of accepted runs that are newer than the run in use.';

/** Oldest first. A damaged record is an `InputError`. */
export function readPromotions(folder: OutputFolder): Promotion[] {
  const file = readFile(folder.promotionsFile);
  const current = folder.currentRunId();
  const promotions = file?.promotions ?? [];
  if (file?.pending && file.pending.runId === current) promotions.push(file.pending);
  if (current === undefined) return promotions;
  // The link may have been switched by hand or by an earlier release, or the record may be gone.
  const expected = file ? promotions.at(-1)?.runId : acceptedAfter(folder, current).at(-1)?.runId;
  if (expected === undefined || expected === current) return promotions;
  const unrecorded = { ...modelOf(folder, current), at: null, by: null };
  return [...promotions, describeSwitch(folder, promotions, expected, unrecorded)];
}

function readFile(path: string): z.infer<typeof fileSchema> | undefined {
  if (!reading(path, () => lstatSync(path, { throwIfNoEntry: false }))) return undefined;
  try {
    return readJsonFile(path, fileSchema);
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.message.replace(WAY_BACK, WAY_TO_NEW_RECORD)) : error;
  }
}

/** A hold lasts until a run with that model is put in use again, which no training run does by itself. */
export function holdsIn(promotions: readonly Promotion[]): Hold[] {
  const holds = new Map<string | null, Hold>();
  for (const { at, modelDigest: inUse, rolledBackFrom } of promotions) {
    for (const { runId, modelDigest } of rolledBackFrom)
      if (modelDigest !== null) holds.set(modelDigest, { runId, modelDigest, rolledBackAt: at });
    holds.delete(inUse);
  }
  return [...holds.values()];
}

/** Keeps an accepted run out of use if its model is held. The caller holds the lock, so no rollback can come after this. */
export function applyHolds(folder: OutputFolder, verdict: Verdict, modelDigest: string): Verdict {
  if (verdict.status !== 'accepted') return verdict;
  const hold = holdsIn(readPromotions(folder)).find((each) => each.modelDigest === modelDigest);
  return hold ? holdBack(hold) : verdict;
}

/** Going to an older run with another model is a rollback, from every newer model that has been in use and is not held yet. */
function describeSwitch(
  folder: OutputFolder,
  earlier: readonly Promotion[],
  previousRunId: string | undefined,
  { runId, modelDigest, at, by }: Pick<Promotion, 'runId' | 'modelDigest' | 'at' | 'by'>,
): Promotion {
  const promotion = { at, by, runId, modelDigest, previousRunId: previousRunId ?? null };
  const forward: Promotion = { action: 'promotion', ...promotion, rolledBackFrom: [] };
  if (by === 'run' || previousRunId === undefined || previousRunId < runId) return forward;
  // The record still knows a run that was pruned or damaged, and the folder knows those from before the record.
  const recorded = earlier.map((each) => ({ runId: each.runId, modelDigest: each.modelDigest }));
  const previous = recorded.findLast((each) => each.runId === previousRunId) ?? modelOf(folder, previousRunId);
  if (modelDigest !== null && previous.modelDigest === modelDigest) return forward;
  const spared = new Set([modelDigest ?? [], holdsIn(earlier).map((hold) => hold.modelDigest)].flat());
  const left = [...acceptedAfter(folder, runId), ...recorded, previous].filter(
    (each) => each.runId > runId && !spared.has(each.modelDigest ?? ''),
  );
  const byModel = new Map(left.map((each) => [each.modelDigest ?? each.runId, each]));
  return { action: 'rollback', ...promotion, rolledBackFrom: [...byModel.values()] };
}

export function modelOf(folder: OutputFolder, runId: string, record = findRecord(folder.runDir(runId))): RunModel {
  return { runId, modelDigest: record?.digests?.[RUN_FILES.model] ?? null };
}

function acceptedAfter(folder: OutputFolder, runId: string): RunModel[] {
  const later = folder.runIds().filter((id) => id > runId);
  return later.flatMap((id) => {
    const record = findRecord(folder.runDir(id));
    return record?.status === 'accepted' ? modelOf(folder, id, record) : [];
  });
}

const settledFileOf = (folder: OutputFolder): string => join(folder.workDir, 'promotions-settled');

/**
 * Does all the writing that a promotion needs room for, and changes nothing that counts. The caller holds the lock, and
 * goes on with `finishPromotion`.
 */
export async function preparePromotion(folder: OutputFolder, run: RunModel, by: 'run' | 'promote'): Promise<Promotion> {
  const promotions = readPromotions(folder);
  const at = new Date().toISOString();
  const pending = describeSwitch(folder, promotions, folder.currentRunId(), { ...run, at, by });
  const textOf = (content: object): string => toJsonFile(withOwnDigest({ formatVersion: FORMAT_VERSION, ...content }));
  const pendingFile = join(folder.workDir, 'promotions-pending');
  await writeDurably(settledFileOf(folder), textOf({ promotions: [...promotions, pending] }));
  await writeDurably(pendingFile, textOf({ promotions, pending }));
  writing(folder.promotionsFile, () => {
    renameSync(pendingFile, folder.promotionsFile);
    syncFolder(folder.path);
  });
  return pending;
}

export function finishPromotion(folder: OutputFolder, runId: string): void {
  switchCurrent(folder, runId);
  // A power cut may undo this, and the pending record then says the same.
  writing(folder.promotionsFile, () => renameSync(settledFileOf(folder), folder.promotionsFile));
}
