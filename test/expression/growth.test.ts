import { DUCKDB_SQL, POSTGRES_SQL, SPARK_SQL } from '../../src/expression/sql-dialects';
import { compileRow } from '../../src/expression/to-javascript';
import { SqlWriter } from '../../src/expression/to-sql';
import type { Expression } from '../../src/expression/tree';
import { input, type Value } from '../../src/export/onnx/graph';
import { toOnnx } from '../../src/export/onnx/to-onnx';
import { SAMPLE_HASH } from '../../src/pipeline/sample';
import { TripScope } from '../../src/pipeline/scope';
import { TRIP_COLUMNS } from '../../src/trips/columns';
import { nestedTo } from './hard-cases';

const sqlSize = (dialect) => (expression: Expression) => new SqlWriter(dialect).number(expression).length;

const SIZES = {
  DuckDB: sqlSize(DUCKDB_SQL),
  Spark: sqlSize(SPARK_SQL),
  PostgreSQL: sqlSize(POSTGRES_SQL),
  JavaScript: (expression: Expression) => String(compileRow(expression, TRIP_COLUMNS)).length,
  ONNX(expression: Expression) {
    const values = new Set<Value>(toOnnx([expression], new Map(TRIP_COLUMNS.map((name) => [name, input(name)]))));
    for (const value of values) if ('operands' in value) value.operands.forEach((operand) => values.add(operand));
    return values.size;
  },
};

test.each(Object.entries(SIZES))('three times the nesting gives at most five times the code for %s', (_, sizeOf) => {
  const sizesAt = (depth: number) => nestedTo(depth).map(([text]) => sizeOf(new TripScope().value(text).expression));
  const [shallow, deep] = [sizesAt(10), sizesAt(30)];
  deep.forEach((size, index) => expect(size).toBeLessThan(5 * shallow[index]));
});

test('a lookup of a column, and the hash of the sample, need no bound value', () => {
  for (const expression of [new TripScope().value('pickup_zone').expression, SAMPLE_HASH])
    expect(new SqlWriter(SPARK_SQL).number(expression).parts.join('')).not.toContain('bound');
});

test('a built-in feature that overflows is missing inside an expression', () => {
  const compute = compileRow(new TripScope().value('bill > 0').expression, TRIP_COLUMNS);
  const tripWith = (amount: number) => new Float64Array(TRIP_COLUMNS.length).fill(amount);
  expect([compute(tripWith(1)), compute(tripWith(1e308))]).toEqual([1, NaN]);
});
