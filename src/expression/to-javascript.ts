/* eslint-disable @typescript-eslint/restrict-template-expressions -- A `Value` is written as its code. */
// Compiles expressions to pure functions. Only numbers reach the generated code: a column is known by its position.
import { dayOfMonth, dayOfWeek, hourOf, monthOf } from '../basics/calendar';
import { COMPARISONS, DATE_PARTS, type DatePart, type Expression, foldAll, type NodeOf, type Operator } from './tree';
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

/** A variable or a number, so it costs nothing to repeat. As text it is its code. */
class Value {
  constructor(
    private readonly code: string,
    /** Whether it is known never to be missing, which saves the tests for that. */
    readonly isPresent = false,
    /** The test of whether it is a condition that is true. */
    readonly isTrue = `${code} === 1`,
  ) {}

  toString(): string {
    return this.code;
  }
}

/** `result`, or else `otherwise` if one of the operands is missing. */
function unlessMissing(operands: Value[], result: string, otherwise = 'NaN'): string {
  const tests = operands.filter(({ isPresent }) => !isPresent).map((a) => `${a} !== ${a}`);
  return tests.length > 0 ? `${tests.join(' || ')} ? ${otherwise} : ${result}` : result;
}

const any = (operands: Value[], value: number): string => operands.map((a) => `${a} === ${value}`).join(' || ');
const comparison = (sign: string) => (a: Value, b: Value) => unlessMissing([a, b], `+(${a} ${sign} ${b})`);

/** A missing operand makes each of these false, so a CASE can use them as they are. */
const PLAIN_TESTS: Partial<Record<Operator, string>> = { '=': '===', '<': '<', '<=': '<=', '>': '>', '>=': '>=' };

/** Conditions branch only on missing values: a branch on the outcome is one that the processor often guesses wrong. */
const OPERATORS: Record<Exclude<Operator, DatePart>, (...operands: Value[]) => string> = {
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
  and: (...all) => unlessMissing(all, all.join(' & '), `(${any(all, 0)} ? 0 : NaN)`),
  or: (...all) => unlessMissing(all, all.join(' | '), `(${any(all, 1)} ? 1 : NaN)`),
  not: (a) => `1 - ${a}`,
  isMissing: (a) => `+(${a} !== ${a})`,
  coalesce: (...all) => all.reduceRight((rest, a) => (a.isPresent ? `${a}` : `${a} === ${a} ? ${a} : ${rest}`), 'NaN'),
  case: (...all) =>
    all.map((a, index) => (index === all.length - 1 ? a : index % 2 ? `${a} :` : `${a.isTrue} ?`)).join(' '),
  abs: (a) => `Math.abs(${a})`,
  floor: (a) => `Math.floor(${a})`,
  least: (...all) => `Math.min(${all.join()})`,
  greatest: (...all) => `Math.max(${all.join()})`,
  finite: (a) => `Math.abs(${a}) < Infinity ? ${a} : NaN`,
};

/** Arithmetic can give NaN on any operands, as infinity less infinity does. */
function isResultPresent(operator: Operator, operands: Value[]): boolean {
  const present = operands.map(({ isPresent }) => isPresent);
  if (operator === 'coalesce') return present.includes(true);
  const isCondition = [...COMPARISONS, 'and', 'or', 'not'].includes(operator);
  return operator === 'isMissing' || (isCondition && !present.includes(false));
}

/** Codes from 0 up to this, which is nearly all of them, are looked up in an array, and any other in a map. */
const ARRAY_CODES = 512;

/**
 * Functions that need no table, by their code. V8 takes longer to optimise one than to run it on a year's rides, and a
 * run asks for the same features several times.
 */
const linked = new Map<string, unknown>();
const MAX_LINKED = 256;

/** A list this short is quicker to compare with than to look up. */
const MAX_COMPARED = 4;

/** A statement for each node, and the tables and functions that those statements use. */
class Program {
  body = '';
  readonly results: Value[];
  /** By its code, so that what is written twice is computed once. */
  private readonly variables = new Map<string, Value>();
  private readonly captured: unknown[] = [];
  /** For each `trees` node, the arrays that hold its features and their Shapley values. */
  private readonly ensembles = new Map<Expression, { features: string; shapley?: Value }>();

  constructor(expressions: readonly Expression[], columnNames: readonly string[], read: (place: number) => string) {
    this.results = foldAll<Value>(expressions, (node, operands) => {
      switch (node.type) {
        case 'constant':
          return new Value(`(${Number(node.value)})`, !Number.isNaN(node.value));
        case 'named':
          return operands[0];
        case 'column':
          if (!columnNames.includes(node.name)) throw new Error(`The rows have no column ${node.name}.`);
          return this.assign(read(columnNames.indexOf(node.name)));
        case 'operation':
          return this.operation(node.operator, operands);
        case 'in':
          return this.isIn(operands[0], node.values);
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
    const code = `'use strict'; const [${names.join()}] = captured, { ${DATE_PARTS.join()} } = dates; return ${source};`;
    if (linked.has(code)) return linked.get(code);
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- The code holds only numbers and this file's own text.
    const make = new Function('captured', 'dates', code) as (captured: unknown[], dates: unknown) => unknown;
    const compiled = make(this.captured, DATE_FUNCTIONS);
    if (linked.size === MAX_LINKED) linked.clear();
    if (this.captured.length === 0) linked.set(code, compiled);
    return compiled;
  }

  private operation(operator: Operator, operands: Value[]): Value {
    if (operator in DATE_FUNCTIONS) return this.assign(unlessMissing(operands, `${operator}(${operands[0]})`));
    const code = OPERATORS[operator as keyof typeof OPERATORS](...operands);
    const sign = PLAIN_TESTS[operator];
    return this.assign(code, isResultPresent(operator, operands), sign && operands.join(` ${sign} `));
  }

  /** One call gives the values of all the features. */
  private shapleyValues(trees: NodeOf<'trees'>): Value {
    const arrays = this.ensembles.get(trees) as { features: string; shapley?: Value };
    const explainer = (): unknown => treeShap(trees.ensemble as CountedEnsemble, trees.operands.length);
    return (arrays.shapley ??= this.assign(`${this.capture(explainer())}(${arrays.features})`));
  }

  private isIn(key: Value, codes: readonly number[]): Value {
    if (codes.length > MAX_COMPARED) return this.lookUp(key, { codes, values: codes.map(() => 1), otherwise: 0 });
    const tests = ['0', ...codes.map((code) => `+(${key} === ${Number(code)})`)];
    return this.assign(unlessMissing([key], tests.join(' | ')), key.isPresent);
  }

  private lookUp(key: Value, { codes, values, otherwise }: Omit<NodeOf<'lookup'>, 'type' | 'operands'>): Value {
    const map = new Map(codes.map((code, index) => [code, values[index]]));
    const array = this.capture(Float64Array.from({ length: ARRAY_CODES }, (_, code) => map.get(code) ?? otherwise));
    const place = this.assign(`${key} & ${ARRAY_CODES - 1}`);
    const other = unlessMissing([key], `+(${this.capture(map)}.get(${key}) ?? ${Number(otherwise)})`);
    return this.assign(`${place} === ${key} ? ${array}[${place}] : ${other}`);
  }

  private assign(code: string, isPresent?: boolean, isTrue?: string): Value {
    const known = this.variables.get(code);
    if (known) return known;
    const value = new Value(`value${this.variables.size}`, isPresent, isTrue);
    this.body += `const ${value} = ${code};\n`;
    this.variables.set(code, value);
    return value;
  }

  private capture(value: unknown): string {
    return `captured${this.captured.push(value) - 1}`;
  }
}
