import type { Settings } from '../config/schema';
import type { Source } from '../read/source';
import type { Engine, Selection } from '../select/engine';
import { combineSelections } from '../select/ride-collector';
import { groupAlike } from '../read/sql/scan';
import { endpointOf } from '../spark/endpoint';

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
