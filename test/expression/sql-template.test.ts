import { join, raw, sql, toStatement } from '../../src/expression/sql-template';

test('values become parameters, however deep they are nested', () => {
  const inner = sql`SELECT * FROM read(${"it's; --"}) WHERE ${raw('id')} IN (${join([1, 2])})`;
  expect(toStatement(sql`SELECT * FROM (${inner}) LIMIT ${3}`, '$')).toEqual({
    text: 'SELECT * FROM (SELECT * FROM read($p0) WHERE id IN ($p1, $p2)) LIMIT $p3',
    parameters: { p0: "it's; --", p1: 1, p2: 2, p3: 3 },
  });
});

test('equal values share a parameter, but a number and its text do not', () => {
  expect(toStatement(sql`${1} ${'1'} ${1}`, ':')).toEqual({ text: ':p0 :p1 :p0', parameters: { p0: 1, p1: '1' } });
});
