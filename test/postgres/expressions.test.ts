import { POSTGRES_SQL } from '../../src/expression/sql-dialects';
import { SqlWriter } from '../../src/expression/to-sql';
import { TripScope } from '../../src/pipeline/scope';
import { HARD_CASES, HARD_TRIP } from '../expression/hard-cases';
import { startPostgres } from './server';

let postgres: Awaited<ReturnType<typeof startPostgres>>;

describe('in PostgreSQL', () => {
  beforeAll(async () => {
    postgres = await startPostgres();
    const columns = Object.entries(HARD_TRIP).map(([name, value]) => `${value}::float8 AS ${name}`);
    postgres.ask(`CREATE TABLE trip AS SELECT ${columns}`);
  });
  afterAll(() => void postgres?.stop());

  test.each(HARD_CASES)('nesting and overflow give the stated value: %#', (text, value) => {
    const item = new SqlWriter(POSTGRES_SQL).number(new TripScope().value(text).expression).parts.join('');
    expect(parseFloat(postgres.ask(`SELECT ${item} AS value FROM trip`).split('\n')[1])).toBe(value);
  });
});
