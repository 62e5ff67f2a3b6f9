import { rulesOf } from '../config/resolve';
import type { StageContext } from '../config/context';
import type { TripRecord } from '../read/trip-records';
import { columnsNeededBy } from '../expression/columns-used';
import type { Expression } from '../expression/tree';
import { InputError, UsageError } from '../basics/errors';
import type { Logger } from '../basics/logger';
import type { OwnRules } from '../select/own-rules';
import { type Feature, requiredColumnsOf, unlessOnlyForAirports } from '../pipeline/features';
import { filtersOf, type History, type SelectionRules } from '../pipeline/filters';
import { keepFirstDailyRides } from '../pipeline/first-rides';
import { completeHistory, formatHistory, narrowToHistory, openEndsOf, overAllMonths } from '../pipeline/history';
import { takeSample } from '../pipeline/sample';
import type { Source } from '../read/source';
import { CANDIDATE, totalRows } from '../trips/month-counts';
import {
  checkRideLimit,
  type Engine,
  type Selected,
  type Selection,
  type SelectionRequest,
  TooManyRides,
} from '../select/engine';
import type { Settings } from '../config/schema';
import { combineSelections } from '../select/ride-collector';
import { groupAlike } from '../read/sql/scan';
import { endpointOf } from '../spark/endpoint';

/** The trips to select from. */
export interface TripInput {
  /** None when the trips are in memory. */
  sources: Source[];
  records: Iterable<TripRecord> | AsyncIterable<TripRecord> | undefined;
  airportIds: number[];
  where?: Expression;
  /** Whether an end of the history that is not given comes from the trips. Otherwise it limits nothing. */
  completesHistory?: boolean;
}

type EngineSelection = Selection & { engine: string };

/** What a reading found, and by which rules. Its tables hold the rides to select, and perhaps others. */
export type Reading = EngineSelection & { rules: SelectionRules };

export async function selectRides(
  input: TripInput,
  features: readonly Feature[],
  own: OwnRules,
  context: StageContext,
): Promise<Selected> {
  const rules = { ...rulesOf(context.settings, input.airportIds), where: input.where };
  return ridesOf(await readCandidates(input, rules, features, own, context), context.settings);
}

export function canReadTwice({ records, sources }: TripInput): boolean {
  return records ? Array.isArray(records) : sources.every(({ kind }) => kind !== 'stream');
}

/** Streams every trip through an engine. */
export async function readCandidates(
  input: TripInput,
  rules: SelectionRules,
  features: readonly Feature[],
  own: OwnRules,
  context: StageContext,
): Promise<Reading> {
  const { column, dateOrder, decimalMark, inputTimeZone, maxKeptRides, profile } = context.settings;
  const ownFilters = own.filters;
  const filters = filtersOf(rules).map(({ keep }) => ({ uses: columnsNeededBy(keep) }));
  const request: SelectionRequest = {
    rules,
    ownFilters,
    reading: { column, dateOrder, decimalMark, inputTimeZone },
    requiredColumns: unlessOnlyForAirports(
      requiredColumnsOf([...features, ...filters, ...ownFilters]),
      rules.airportIds.length === 0,
    ),
    maxKeptRides,
    profile,
  };
  const run = (rules: SelectionRules): Promise<EngineSelection> =>
    runEngine(input, { ...request, rules }, own, context);
  const { history, ...selection } =
    input.completesHistory && openEndsOf(rules.history).length > 0
      ? await selectOpenHistory(run, rules, canReadTwice(input), context.logger)
      : { ...(await run(rules)), history: rules.history };
  return { ...selection, rules: { ...rules, history } };
}

/** Applies the sample and the daily cap. It takes over the reading's list of tables, to let their memory go early. */
export function ridesOf({ rules, ...selection }: Reading, { maxKeptRides }: Settings): Selected {
  const { sampleSize, ridesPerDay, history, where } = rules;
  const sample = sampleSize ? takeSample(selection.rides.splice(0), sampleSize) : undefined;
  const rides =
    sample && sample.rides.length <= ridesPerDay
      ? sample.rides
      : keepFirstDailyRides(sample ? [sample.rides] : selection.rides, ridesPerDay);
  checkRideLimit(rides.length, maxKeptRides);
  const notSampled = sample && totalRows(selection.months, CANDIDATE) - sample.rows;
  return { ...selection, rides, history, notSampled, where };
}

/** A reading with this history keeps no ride, and only counts the rows of each month. */
const NO_MONTHS: History = { startMonth: 200001, endMonth: 200001 };

/** Only the reading shows which months there are. Selecting over all of them saves a second reading. */
async function selectOpenHistory(
  run: (rules: SelectionRules) => Promise<EngineSelection>,
  rules: SelectionRules,
  canReadTwice: boolean,
  logger: Logger,
): Promise<EngineSelection & { history: History }> {
  // A pipe gets no second chance, so its sample has room for more rows of other months.
  const wider = overAllMonths({ ...rules, sampleSize: rules.sampleSize && rules.sampleSize * (canReadTwice ? 1 : 3) });
  if (openEndsOf(rules.history).length === 1) wider.history = rules.history;
  const selection = await run(wider).catch((error: unknown) => {
    if (!(error instanceof TooManyRides && canReadTwice)) throw error;
    logger.info('Reading the trips again, because all months together hold more than --max-kept-rides');
  });
  const { months } = selection ?? (await run({ ...rules, history: NO_MONTHS }));
  const history = completeHistory(rules.history, months);
  if (selection) {
    const narrowed = narrowToHistory(selection, wider, { ...rules, history });
    if (narrowed) return { ...narrowed, history };
    if (!canReadTwice)
      throw new InputError(
        `Most trips are outside the history, ${formatHistory(history)}, and the input cannot be read again to sample ` +
          'just those months. Set --history-start-month and --history-end-month.',
      );
    logger.info('Reading the trips again, because months outside the history took up part of the sample');
  }
  return { ...(await run({ ...rules, history })), history };
}

async function runEngine(
  { sources, records }: TripInput,
  request: SelectionRequest,
  own: OwnRules,
  { settings, signal, logger, warn, onProgress, onStep }: StageContext,
): Promise<EngineSelection> {
  if (records) {
    const { selectFromMemory } = await import('../select/memory');
    return { engine: 'memory', ...(await selectFromMemory(records, request, signal)) };
  }
  const totalBytes = sources.reduce((sum, { bytes }) => sum + (bytes ?? NaN), 0) || undefined;
  let bytesRead = 0;
  const onBytes = (count: number): void => onProgress({ bytesRead: (bytesRead += count), totalBytes });
  if (own.filters.length > 0 && settings.engine === 'spark')
    throw new UsageError(
      'Filters of your own are JavaScript, which Spark cannot run. Use the engine auto, or filter the table first.',
    );
  const hasCsv = sources.some(({ format }) => format === 'csv');
  if (hasCsv && settings.engine === 'duckdb')
    logger.info('Reading CSV with the stream engine, because DuckDB is used only for Parquet');
  const onThisThread = own.filters.length > 0 && hasCsv;
  let engine = await createEngine(sources, onThisThread ? { ...settings, threads: 0 } : settings);
  if (settings.cacheDir !== undefined && own.filters.length + own.features.length === 0) {
    const { CachedEngine } = await import('../select/cached-engine');
    engine = new CachedEngine(engine, settings.cacheDir, { logger, warn });
  }
  try {
    logger.info(`Selecting rides with the ${engine.name} engine`);
    if (engine.name !== 'stream') onStep('Selecting rides');
    const onNotice = (message: string): unknown => logger.info(message);
    return { engine: engine.name, ...(await engine.select(sources, request, { signal, onBytes, onStep, onNotice })) };
  } finally {
    await engine.close();
  }
}

type Format = Source['format'];

/** The engine that the settings ask for, whose code loads only now. `duckdb` leaves CSV to the stream engine, as `auto` does. */
export async function createEngine(sources: readonly Source[], settings: Settings): Promise<Engine> {
  if (settings.engine === 'stream' || settings.engine === 'spark') return ENGINES[settings.engine](settings);
  if (sources.every(({ format }) => format === 'csv')) return ENGINES.stream(settings);
  if (sources.every(({ format }) => format === 'parquet')) return ENGINES.duckdb(settings);
  return engineByFormat({ csv: await ENGINES.stream(settings), parquet: await ENGINES.duckdb(settings) });
}

const ENGINES: Record<Exclude<Settings['engine'], 'auto'>, (settings: Settings) => Promise<Engine>> = {
  async stream({ threads }) {
    const { StreamEngine } = await import('../select/stream/stream-engine');
    return new StreamEngine({ threads });
  },
  async duckdb({ threads, memoryLimit }) {
    const { DuckDbEngine } = await import('../select/sql/duckdb-engine');
    return new DuckDbEngine({ threads, memoryLimit });
  },
  async spark(settings) {
    const { SparkEngine } = await import('../spark/spark-engine');
    return new SparkEngine(endpointOf(settings));
  },
};

function engineByFormat(engines: Record<Format, Engine>): Engine {
  return {
    name: `${engines.csv.name}+${engines.parquet.name}`,
    select(sources, request, context) {
      async function* selectEach(): AsyncGenerator<Selection> {
        for (const group of groupAlike(sources, ({ format }) => format)) {
          yield await engines[group[0].format].select(group, request, context);
        }
      }
      return combineSelections(selectEach(), request);
    },
    async close() {
      await Promise.all(Object.values(engines).map((engine) => engine.close()));
    },
  };
}
