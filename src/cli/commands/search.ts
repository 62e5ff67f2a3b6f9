import { createContext, type StageContext } from '../../config/context';
import { STDOUT } from '../../score/output-file';
import { SCORES_HEADINGS, scoresCells, TERMS } from '../../report/statements';
import { codeOf, EXIT_CODE, UsageError } from '../../basics/errors';
import type { Example, Tips } from '../../search/answer';
import { type Found, type Refusal, search, type SearchRequest } from '../../commands/search';
import { ABSENT, countOf, excerpt, formatCount, formatDecimal, formatToCent, formatPercent } from '../../basics/format';
import { guardOutput } from '../outputs/guard';
import { matchingRows, ROWS_ON_SPARK } from '../outputs/row-kinds';
import { print } from '../print';
import type { Session } from '../session';
import { note, renderText, table, type Table } from '../../report/blocks';

export async function searchCommand(
  session: Session,
  words: string[],
  flags: Omit<SearchRequest, 'query'>,
): Promise<number> {
  const { settings, log, progress, hooks } = session;
  const showsRows = flags.out === STDOUT;
  if (showsRows && settings.json)
    throw new UsageError('--json and --out - would both write to stdout. Name a file for --out.');
  const warnings: string[] = [];
  const onStep = showsRows && process.stdout.isTTY ? undefined : hooks.onStep;
  const context = createContext(settings, { ...hooks, onStep }, warnings);
  const request = { ...flags, query: words.join(' ') };
  if (flags.out !== undefined) {
    const kind = matchingRows((path) => holdsOnlyMatches(path, request, context));
    await guardOutput(flags.out, settings.engine === 'spark' ? ROWS_ON_SPARK : kind, settings);
  }
  let result: Found | Refusal;
  try {
    result = await search(request, context, (where) => log.info(`Searching for ${where}`));
  } catch (error) {
    // A reader such as `head` has seen enough.
    if (codeOf(error) === 'EPIPE') return EXIT_CODE.done;
    throw error;
  }
  progress.clear();
  const json = `${JSON.stringify({ ...result, warnings })}\n`;
  if (result.where === null) {
    for (const line of refusalLines(result)) log.error(line);
    if (settings.json) await print(json);
    return EXIT_CODE.usage;
  }
  if (showsRows) return EXIT_CODE.done;
  const text = settings.json ? json : settings.quiet ? '' : formatFound(result, flags.out);
  return (await print(text)) ? EXIT_CODE.done : EXIT_CODE.fault;
}

/** A query that is not understood writes nothing, so it passes here and is refused with its suggestions later. */
async function holdsOnlyMatches(path: string, request: SearchRequest, context: StageContext): Promise<boolean> {
  const silent = createContext({ ...context.settings, trips: [path] }, { ...context, logger: undefined });
  const found = await search({ ...request, out: undefined }, silent, () => {});
  return found.where === null || found.rows === found.rowsRead;
}

function refusalLines({ notUnderstood }: Refusal): string[] {
  return notUnderstood.map(({ words, reason, suggestions }) => {
    const queries = suggestions.map(({ query }) => excerpt(query, Infinity)).join(' or ');
    const advice = queries ? `You could try ${queries}.` : 'tip-model search --help lists what a query can say.';
    return [`Search does not understand ${excerpt(words)}.`, reason, advice].filter(Boolean).join(' ');
  });
}

function formatFound(found: Found, out: string | undefined): string {
  const { where, addedWhere, corrections, rows, rowsRead, share, card, scores, runId, examples, conditions } = found;
  const reading = [
    `Read as: ${where}`,
    addedWhere && `And from --where: ${addedWhere}`,
    ...corrections.map(({ typed, readAs }) => `"${typed}" was taken for "${readAs}".`),
  ];
  if (rows === 0) {
    const counts = conditions.map((each) => [formatCount(each.rows), each.where]);
    return renderText(reading, [
      `None of the ${countOf(rowsRead, 'row')} matches. Rows that meet each condition alone:`,
      table([], counts, 'rl'),
    ]);
  }
  const tipCells = (tips: Tips): string[] => [
    formatCount(tips.rows),
    tips.meanTip === null ? ABSENT : formatToCent(tips.meanTip),
    tips.tipRate === null ? ABSENT : formatPercent(tips.tipRate),
  ];
  const isMixed = card.rows > 0 && card.rows < rows;
  const tipRows = [['All matches', ...tipCells(found)], ...(isMixed ? [['Paid by card', ...tipCells(card)]] : [])];
  return renderText(
    reading,
    [
      `${formatCount(rows)} of ${countOf(rowsRead, 'row')} match (${share < 0.001 ? 'under 0.1%' : formatPercent(share)})${out ? `, and were written to ${out}` : ''}.`,
      table(['', 'Rides', 'Mean tip', 'Tips / fares'], tipRows, 'lrrr'),
      note(card.rows < rows && 'Tips paid in cash are not recorded, and count as 0.'),
    ],
    scores
      ? [
          `The model of run ${runId} on these rides:`,
          table(SCORES_HEADINGS, [scoresCells(scores)], 'rrrrrr'),
          note(TERMS.errors),
          note(TERMS.bias),
        ]
      : ['No run is in use, so there are no figures for a model. Run tip-model to train one.'],
    ['The first matches:', exampleTable(examples, scores !== null)],
  );
}

function exampleTable(examples: Example[], hasModel: boolean): Table {
  const headings = [
    'Pickup',
    'From',
    'To',
    'Payment',
    'Miles',
    'Fare $',
    'Tip $',
    ...(hasModel ? ['Predicted $'] : []),
  ];
  const rows = examples.map((ride) => [
    ...[ride.pickup_datetime, ride.pickup_zone, ride.dropoff_zone, ride.payment_type].map((text) =>
      String(text ?? ABSENT),
    ),
    ...[ride.trip_distance, ride.fare_amount, ride.tip_amount, ride.prediction].map((value) =>
      formatDecimal(value as number | null, 2),
    ),
  ]);
  return table(
    headings,
    rows.map((row) => row.slice(0, headings.length)),
    'llllrrrr',
  );
}
