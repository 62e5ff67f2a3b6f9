// Finds the rides that a query in plain words describes.
import type { StageContext } from '../config/context';
import { expressionsOf } from '../config/expressions';
import { TLC_ZONES } from '../trips/zones';
import { runPass } from './run-pass';
import { openRun, rulesOfRun } from '../runs/stored-run';
import { scopeNotes } from '../score/unscored';
import { readRecord } from '../runs/read-run';
import { InputError, UsageError } from '../basics/errors';
import { findTrips } from '../sources/find-trips';
import { readZoneTable } from './stages/extract';
import { OutputFolder } from '../platform/output-folder';
import { countOf } from '../basics/format';
import { type Answer, answerOf, answerPass } from '../search/answer';
import { Lexicon } from '../search/lexicon';
import { readQuery } from '../search/read';
import type { NotUnderstood } from '../search/suggestions';
import type { Correction } from '../search/tokenize';

const MAX_QUERY_LENGTH = 500;

export interface SearchRequest {
  query: string;
  /** As `--run` takes it. Without it, the current run is used if there is one. */
  run?: string;
  out?: string;
}

export interface Refusal {
  where: null;
  rows: null;
  notUnderstood: NotUnderstood[];
}

export interface Found extends Answer {
  /** How the words were read. */
  where: string;
  /** What `--where` added to that. */
  addedWhere: string | null;
  notUnderstood: [];
  corrections: Correction[];
  runId: string | null;
  /** How many of all the rows meet each condition alone. */
  conditions: { where: string; rows: number }[];
}

/** `onRead` hears the condition before any trip is read. */
export async function search(
  request: SearchRequest,
  context: StageContext,
  onRead: (where: string) => void,
): Promise<Found | Refusal> {
  const { settings } = context;
  const query = checkedQuery(request.query);
  const { zones: table } = await readZoneTable(context);
  const hasRun = request.run ?? new OutputFolder(settings.outputDir).currentRunId();
  // As for predict, a zone table that merely lies in the data folder does not replace the model's own.
  const run = hasRun ? openRun(settings.outputDir, request.run, settings.zones ? table : undefined) : undefined;
  const zones = table ?? run?.model.zones;
  const lexicon = new Lexicon(zones ?? TLC_ZONES);
  const { where, parts, leftovers, corrections } = readQuery(query, lexicon);
  if (leftovers.length > 0) {
    const { suggestRewordings } = await import('../search/suggestions');
    return { where: null, rows: null, notUnderstood: await suggestRewordings(query, leftovers, lexicon, context) };
  }
  onRead(where);

  // With the run's features, as in evaluate, so that the same condition selects the same rows there.
  const rules = run ? rulesOfRun(run, readRecord(run.runDir), zones).settings : settings;
  const { scope, where: added } = expressionsOf({ ...rules, where: settings.where }, zones);
  const texts = [...parts, ...(settings.where ? [settings.where] : [])];
  const conditions = [...parts.map((text) => scope.condition(text)), ...(added ? [added] : [])];
  const pass = answerPass(conditions, scope, run?.model);

  const destination = request.out === undefined ? undefined : { out: request.out, runId: run?.runId };
  const totals = await runPass(await findTrips(context), pass, context, destination);
  if (totals.read === 0) throw new InputError('--trips has no rows. Check the download or export.');
  for (const [problem, rows] of totals.misshapen)
    context.warn(`${countOf(rows, 'row')} with ${problem} could not be searched.`);
  for (const note of run ? scopeNotes(totals, run.model) : []) context.logger.info(note);
  return {
    where,
    addedWhere: settings.where ?? null,
    notUnderstood: [],
    corrections,
    runId: run?.runId ?? null,
    ...answerOf(totals, scope),
    conditions: texts.map((text, index) => ({ where: text, rows: totals.conditions[index] })),
  };
}

function checkedQuery(text: string): string {
  const query = text.trim();
  if (query === '') {
    throw new UsageError(
      'The query is empty. Describe the rides before any flags, as in: tip-model search "cash rides from JFK" --trips trips.parquet',
    );
  }
  if (query.length <= MAX_QUERY_LENGTH) return query;
  throw new UsageError(
    `The query has ${countOf(query.length, 'character')}, and the limit is ${MAX_QUERY_LENGTH}. Shorten it, or move some conditions to --where.`,
  );
}
