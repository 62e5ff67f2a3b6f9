// The same suites run against Spark in test/spark.
import { DuckDbEngine } from '../../src/select/sql/duckdb-engine';
import { StreamEngine } from '../../src/select/stream/stream-engine';
import { commandContract } from './contract/command-suite';
import { layoutsContract } from './contract/layouts-suite';
import { parquetContract } from './contract/parquet-suite';

describe('the command', () => {
  commandContract([
    { flags: ['--engine', 'stream'], trips: ['all.csv'] },
    { flags: ['--engine', 'auto'], trips: ['all.parquet'] },
    { flags: ['--engine', 'duckdb'], trips: ['rest.parquet', 'first.csv'] },
    { flags: ['--cache-dir', 'cache'], trips: ['rest.parquet', 'first.csv'] },
  ]);
});

describe('DuckDB', () => {
  parquetContract(new DuckDbEngine());
  layoutsContract(new DuckDbEngine(), ['Parquet']);
});

describe('the stream engine', () => layoutsContract(new StreamEngine(), ['CSV']));
