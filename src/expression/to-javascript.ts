// Compiles expressions to pure functions. Only numbers reach the generated code: a column is known by its position.
import { dayOfMonth, dayOfWeek, hourOf, monthOf } from '../basics/calendar';
import { type DatePart, type Expression, foldAll, type NodeOf, type Operator } from './tree';
import { ensemblePredictor } from './trees/predictor';
import { type CountedEnsemble, treeShap } from './trees/shap';

/** Gives NaN where the result is missing. A condition is true only where it gives 1. */
export type RowFunction = (values: Float64Array) => number;

/** Fills one output for each expression: for the listed rows, or else for as many rows as the outputs have. */
export type BatchFunction = (
  columns: readonly Float64Array[],
  outputs: readonly Float64Array[],
  rows?: Uint32Array,
) => void;

/** `columnNames` gives the order of a row's values. */
export function compileRow(expression: Expression, columnNames: readonly string[]): RowFunction {
  const program = new Program([expression], columnNames, (place) => `values[${place}]`);
  return program.link(`(values) => { ${program.body} return ${program.results[0]}; }`) as RowFunction;
}

/** One loop computes all the expressions, so what they share is computed once. */
export function compileBatch(expressions: readonly Expression[], columnNames: readonly string[]): BatchFunction {
  const program = new Program(expressions, columnNames, (place) => `column${place}[row]`);
  return program.link(`(columns, outputs, rows) => {
    ${columnNames.map((_, place) => `const column${place} = columns[${place}];`).join(' ')}
    ${expressions.map((_, place) => `const output${place} = outputs[${place}];`).join(' ')}
    for (let index = 0; index < output0.length; index++) {
      const row = rows === undefined ? index : rows[index];
      ${program.body}
      ${program.results.map((result, place) => `output${place}[index] = ${result};`).join(' ')}
    }
  }`) as BatchFunction;
}

const DATE_FUNCTIONS: Record<DatePart, (time: number) => number> = {
  month: (time) => monthOf(time) % 100,
  day: dayOfMonth,
  dayofweek: dayOfWeek,
  hour: hourOf,
  minute: (time) => Math.floor(time / 60) - 60 * Math.floor(time / 3600),
};

const isMissing = (value: string): string => `${value} !== ${value}`;
const unlessMissing = (value: string, result: string): string => `${isMissing(value)} ? NaN : ${result}`;
const each = (operands: string[], test: string, separator: string): string =>
  operands.map((operand) => `${operand} === ${test}`).join(separator);

const anyMissing = (operands: string[]): string => operands.map(isMissing).join(' || ');
const comparison = (sign: string) => (a: string, b: string) => `${anyMissing([a, b])} ? NaN : +(${a} ${sign} ${b})`;

/**
 * An operand is a variable or a number, so it costs nothing to repeat. Conditions branch only on missing values, which
 * are rare: a branch on the outcome is one that the processor often guesses wrong.
 */
const OPERATORS: Record<Exclude<Operator, DatePart>, (...operands: string[]) => string> = {
  '+': (...terms) => terms.join(' + '),
  '-': (a, b) => `${a} - ${b}`,
  '*': (a, b) => `${a} * ${b}`,
  '/': (a, b) => `${b} === 0 ? NaN : ${a} / ${b}`,
  '=': comparison('==='),
  '<>': comparison('!=='),
  '<': comparison('<'),
  '<=': comparison('<='),
  '>': comparison('>'),
  '>=': comparison('>='),
  and: (...all) => `${anyMissing(all)} ? (${each(all, '0', ' || ')} ? 0 : NaN) : ${all.join(' & ')}`,
  or: (...all) => `${anyMissing(all)} ? (${each(all, '1', ' || ')} ? 1 : NaN) : ${all.join(' | ')}`,
  not: (a) => `1 - ${a}`,
  isMissing: (a) => `${isMissing(a)} ? 1 : 0`,
  coalesce: (...all) => `${all.map((a) => `${a} === ${a} ? ${a} : `).join('')}NaN`,
  case: (...all) =>
    all.map((a, index) => (index === all.length - 1 ? a : index % 2 ? `${a} :` : `${a} === 1 ?`)).join(' '),
  abs: (a) => `Math.abs(${a})`,
  floor: (a) => `Math.floor(${a})`,
  least: (...all) => `Math.min(${all.join()})`,
  greatest: (...all) => `Math.max(${all.join()})`,
  finite: (a) => `Math.abs(${a}) < Infinity ? ${a} : NaN`,
};

/** Codes from 0 up to this, which is nearly all of them, are looked up in an array, and any other in a map. */
const ARRAY_CODES = 512;

/** A statement for each node, and the tables and functions that those statements use. */
class Program {
  body = '';
  readonly results: string[];
  private variables = 0;
  private readonly captured: unknown[] = [];
  /** For each `trees` node, the arrays that hold its features and their Shapley values. */
  private readonly ensembles = new Map<Expression, { features: string; shapley?: string }>();

  constructor(expressions: readonly Expression[], columnNames: readonly string[], read: (place: number) => string) {
    this.results = foldAll<string>(expressions, (node, operands) => {
      switch (node.type) {
        case 'constant':
          return `(${Number(node.value)})`;
        case 'named':
          return operands[0];
        case 'column':
          if (!columnNames.includes(node.name)) throw new Error(`The rows have no column ${node.name}.`);
          return this.assign(read(columnNames.indexOf(node.name)));
        case 'operation':
          return this.assign(this.operation(node.operator, operands));
        case 'in':
          return this.lookUp(operands[0], { codes: node.values, values: node.values.map(() => 1), otherwise: 0 });
        case 'lookup':
          return this.lookUp(operands[0], node);
        case 'trees': {
          const features = this.capture(new Float64Array(operands.length));
          this.ensembles.set(node, { features });
          this.body += operands.map((operand, place) => `${features}[${place}] = ${operand};`).join(' ');
          return this.assign(`${this.capture(ensemblePredictor(node.ensemble))}(${features})`);
        }
        case 'shapley':
          return this.assign(`${this.shapleyValues(node.operands[0] as NodeOf<'trees'>)}[${Number(node.feature)}]`);
      }
    });
  }

  link(source: string): unknown {
    const names = this.captured.map((_, place) => `captured${place}`);
    const code = `'use strict'; const [${names.join()}] = captured; return ${source};`;
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- The code holds only numbers and this file's own text.
    return (new Function('captured', code) as (captured: unknown[]) => unknown)(this.captured);
  }

  private operation(operator: Operator, operands: string[]): string {
    if (!(operator in DATE_FUNCTIONS)) return OPERATORS[operator as keyof typeof OPERATORS](...operands);
    return unlessMissing(operands[0], `${this.capture(DATE_FUNCTIONS[operator as DatePart])}(${operands[0]})`);
  }

  /** One call gives the values of all the features. */
  private shapleyValues(trees: NodeOf<'trees'>): string {
    const arrays = this.ensembles.get(trees) as { features: string; shapley?: string };
    const explainer = (): unknown => treeShap(trees.ensemble as CountedEnsemble, trees.operands.length);
    return (arrays.shapley ??= this.assign(`${this.capture(explainer())}(${arrays.features})`));
  }

  private lookUp(key: string, { codes, values, otherwise }: Omit<NodeOf<'lookup'>, 'type' | 'operands'>): string {
    const map = new Map(codes.map((code, index) => [code, values[index]]));
    const array = this.capture(Float64Array.from({ length: ARRAY_CODES }, (_, code) => map.get(code) ?? otherwise));
    const place = this.assign(`${key} & ${ARRAY_CODES - 1}`);
    const other = unlessMissing(key, `+(${this.capture(map)}.get(${key}) ?? ${Number(otherwise)})`);
    return this.assign(`${place} === ${key} ? ${array}[${place}] : ${other}`);
  }

  private assign(code: string): string {
    this.body += `const value${this.variables} = ${code};\n`;
    return `value${this.variables++}`;
  }

  private capture(value: unknown): string {
    return `captured${this.captured.push(value) - 1}`;
  }
}
