// The .sql file of a model: one SELECT over a raw table, in steps that each add a few named columns.
import { raw, type Sql } from '../../expression/sql-template';
import { SqlWriter, sumOf } from '../../expression/to-sql';
import { type Expression, nodesOf, operandsOf } from '../../expression/tree';
import type { Tree } from '../../expression/trees/ensemble';
import { isTimeColumn } from '../../trips/columns';
import { UsageError } from '../../basics/errors';
import { PRODUCT_VERSION } from '../../platform/version';
import { formatCount } from '../../basics/format';
import { OUTPUT_MEANINGS, type PortableModel } from '../portable-model';
import { type Database, textOf } from './databases';
import type { RawTable } from './raw-table';
import { type Item, readColumn } from './read-columns';

/** PostgreSQL allows 1,664 columns in a query, so more trees than this share columns. */
const MAX_TREE_COLUMNS = 1000;

export function checkModelSize({ runId, outputs }: PortableModel, { title, maxSplits }: Database): void {
  const splits = splitsOf(outputs);
  if (splits <= maxSplits) return;
  throw new UsageError(
    `The model of run ${runId} is too large for ${title}: its trees have ${formatCount(splits)} splits, and the limit ` +
      `is ${formatCount(maxSplits)}. Export it to ONNX with --out model.onnx, or train fewer or shallower trees.`,
  );
}

function treesOf(outputs: PortableModel['outputs']): Tree[] {
  const nodes = nodesOf(outputs.map(({ value }) => value));
  return nodes.flatMap((node) => (node.type === 'trees' ? node.ensemble.trees : []));
}

function splitsOf(outputs: PortableModel['outputs']): number {
  return treesOf(outputs).reduce((sum, { feature }) => sum + (feature.length - 1) / 2, 0);
}

export function sqlFileOf(model: PortableModel, table: RawTable, database: Database): string {
  const { runId, kind, read, outputs } = model;
  const reading = read.map((name) => readColumn(name, table, database));
  const readingSteps = Array.from({ length: Math.max(...reading.map(({ steps }) => steps.length)) }, (_, step) =>
    reading.flatMap(({ steps }) => steps[step] ?? []),
  );
  const doubts = reading.flatMap((each) => each.doubts);
  readingSteps.push([
    { name: 'is_read', text: `CASE WHEN ${doubts.join(' OR ') || 'false'} THEN false ELSE true END` },
  ]);
  const scoring = scoringSteps(outputs, ['trip_row', ...readingSteps.flat().map(({ name }) => name)], database);
  const steps = [
    ...readingSteps.map((items, index) => ({ name: `read_${index + 1}`, items })),
    ...scoring.steps.map((items, index) => ({ name: `score_${index + 1}`, items })),
  ];
  const definitions = steps.map(({ name, items }, index) => {
    const list = indent(items.map((item) => `${layOut(item.text)} AS ${item.name}`).join(',\n'));
    const select =
      index === 0
        ? database.selectFrom(table.name.map(database.quote).join('.'), list, table.optional)
        : `SELECT *,\n${list}\nFROM ${steps[index - 1].name}`;
    return `${name} AS (\n${indent(`${select} ${database.endOfStep}`.trim())}\n)`;
  });
  const results = outputs.map(
    ({ name }, index) =>
      `CASE WHEN is_read THEN ${scoring.results[index]} END AS ${database.quote(table.freeName(name))}`,
  );
  const settings = splitsOf(outputs) > 0 ? database.treeSettings : [];
  const comments = [
    `The ${kind} model of run ${runId}, for ${database.title}. Exported by tip-model ${PRODUCT_VERSION}.`,
    ...outputs.map(({ name }) => `${table.freeName(name)}: ${OUTPUT_MEANINGS[name].replace('NaN', 'NULL')}`),
    'The read_ steps turn raw columns into numbers and New York times. The score_ steps compute the features and the tip.',
    'A row also gets NULL if it holds a value that SQL cannot read exactly, such as the text $12.50 or 03/01/2025.',
    ...(settings.length > 0 ? ['Trees are scored faster with these settings:'] : []),
    ...settings.map((setting) => `  ${setting}`),
  ];
  // No semicolon ends it, so that it can stand in a view or a subquery as it is.
  return `${comments.map((line) => `-- ${line}\n`).join('')}SELECT ${[database.unpackedRow, ...results].join(', ')}
FROM (
${indent(`WITH ${definitions.join(',\n')}\nSELECT * FROM ${steps[steps.length - 1].name}`)}
) AS scored
`;
}

/** Gives each named value, each tree and each output a column, in the first step where its operands are ready. */
function scoringSteps(
  outputs: PortableModel['outputs'],
  takenNames: string[],
  { expressions, quote }: Database,
): { steps: Item[][]; results: string[] } {
  const steps: Item[][] = [];
  const taken = new Set(takenNames);
  const add = (step: number, wanted: string, value: Sql): Sql => {
    // PostgreSQL cuts a name at 63 bytes, and the other two ignore case.
    const stem = wanted.toLowerCase().replace(/\W/g, '_').slice(0, 55);
    let name = stem;
    for (let copy = 2; taken.has(name); copy++) name = `${stem}_${copy}`;
    taken.add(name);
    (steps[step] ??= []).push({ name: quote(name), text: textOf(value) });
    return raw(quote(name));
  };
  const size = Math.ceil(treesOf(outputs).length / MAX_TREE_COLUMNS);
  const computed = new Map<Expression, Sql>();
  const readyAt = new Map<Expression, number>();
  const writer = new SqlWriter(expressions, (node) => computed.get(node));
  for (const node of nodesOf(outputs.map(({ value }) => value))) {
    const [first] = operandsOf(node);
    let step = Math.max(0, ...operandsOf(node).map((operand) => readyAt.get(operand) ?? 0));
    const output = outputs.find(({ value }) => value === node);
    if (node.type === 'column' && !isTimeColumn(node.name)) computed.set(node, raw(node.name));
    else if (node.type === 'named' && computed.has(first)) computed.set(node, computed.get(first) as Sql);
    else if (node.type === 'trees') {
      const [base, ...trees] = writer.treeTerms(node);
      const terms = [base];
      for (let at = 0; at < trees.length; at += size)
        terms.push(add(step, `tree_${at + 1}`, sumOf(trees.slice(at, at + size))));
      if (trees.length > 0) step++;
      computed.set(node, add(step++, 'sum_of_trees', sumOf(terms)));
    } else if (node.type === 'named' || output)
      computed.set(node, add(step++, node.type === 'named' ? node.name : (output?.name ?? ''), writer.number(node)));
    readyAt.set(node, step);
  }
  return { steps, results: outputs.map(({ value }) => textOf(writer.number(value))) };
}

// Line breaks for generated SQL, so that a person can read it.

const WIDTH = 100;
/** A quoted name or text is one token, so nothing inside it is changed. */
const TOKENS = /"[^"]*"|`[^`]*`|'[^']*'|[(),]|[^\s(),"`']+|\s+/g;
const STARTS_A_LINE = ['+', 'WHEN', 'ELSE', 'AND', 'OR'];

/** Indents every line, but leaves a line break inside a quoted name alone. */
export const indent = (text: string): string =>
  `  ${text.replace(/"[^"]*"|`[^`]*`|\n/g, (found) => (found === '\n' ? '\n  ' : found))}`;

/** What stands in brackets, or between CASE and END, stays on one line if it fits. Otherwise each part gets its own. */
export function layOut(expression: string): string {
  const tokens = expression.match(TOKENS) ?? [];
  let next = 0;
  const group = (): string => {
    const parts = [''];
    while (next < tokens.length && tokens[next] !== ')' && tokens[next] !== 'END') {
      const token = tokens[next++];
      if (STARTS_A_LINE.includes(token)) parts.push('');
      parts[parts.length - 1] += token === '(' || token === 'CASE' ? token + group() + tokens[next++] : token;
    }
    const flat = parts.join('');
    if (flat.length <= WIDTH || parts.length === 1) return flat;
    const [head, ...rest] = parts.map((part, index) => (index < parts.length - 1 ? part.trimEnd() : part));
    return [head, ...rest.map(indent)].join('\n');
  };
  return group();
}
