// Turns expressions into an ONNX graph over vectors of doubles, with NaN for what is missing.
import { type DatePart, type Expression, foldAll, type NodeOf, type Operator } from '../../expression/tree';
import { type Ensemble, LEAF } from '../../expression/trees/ensemble';
import { SECONDS_PER_DAY } from '../../basics/calendar';
import { apply, constant, type Tensor, type Value } from './graph';

/** A node as a number and as a condition, which is neither true nor false where it is missing. Unused forms cost nothing. */
interface Forms {
  number: Value;
  isTrue: Value;
  isFalse: Value;
}

type Operand = Value | number;

const operator =
  (name: string) =>
  (...operands: Operand[]): Value =>
    apply(name, operands);
const [add, subtract, multiply, divide, floor] = ['Add', 'Sub', 'Mul', 'Div', 'Floor'].map(operator);
const [equal, less, greater, atMost, atLeast] = ['Equal', 'Less', 'Greater', 'LessOrEqual', 'GreaterOrEqual'].map(
  operator,
);
const [and, or, not, isNaN, where] = ['And', 'Or', 'Not', 'IsNaN', 'Where'].map(operator);

const differ = (a: Operand, b: Operand): Value => or(less(a, b), greater(a, b));
const quotient = (a: Value, b: number): Value => floor(divide(a, b));
const remainder = (a: Value, b: number): Value => subtract(a, multiply(quotient(a, b), b));
const chain = (combine: (a: Value, b: Value) => Value, values: Value[]): Value =>
  values.reduce((a, b) => combine(a, b));

const fromNumber = (number: Value): Forms => ({ number, isTrue: differ(number, 0), isFalse: equal(number, 0) });
const fromCondition = (isTrue: Value, isFalse: Value): Forms => ({
  number: where(isTrue, 1, where(isFalse, 0, NaN)),
  isTrue,
  isFalse,
});

/** `columns` has the value of each column. There must be at least one, which tells how many trips there are. */
export function toOnnx(expressions: readonly Expression[], columns: ReadonlyMap<string, Value>): Value[] {
  const shape = apply('Shape', [[...columns.values()][0]]);
  const vectorOf = ({ number }: Forms): Value => (number.isScalar ? apply('Expand', [number, shape]) : number);
  const results = foldAll<Forms>(expressions, (node, operands) => {
    switch (node.type) {
      case 'constant':
        return fromNumber(constant(node.value));
      case 'column':
        return fromNumber(columns.get(node.name) as Value);
      case 'named':
        return operands[0];
      case 'operation':
        return operation(node.operator, operands);
      case 'in':
        return fromNumber(lookUp(operands[0], { codes: node.values, values: node.values.map(() => 1), otherwise: 0 }));
      case 'lookup':
        return fromNumber(lookUp(operands[0], node));
      case 'shapley':
        throw new Error('Shapley values cannot be written as ONNX.');
      case 'trees':
        return fromNumber(sumOfTrees(node.ensemble, operands.map(vectorOf)));
    }
  });
  return results.map(vectorOf);
}

function operation(name: Operator, operands: Forms[]): Forms {
  const numbers = operands.map(({ number }) => number);
  const [trues, falses] = [operands.map(({ isTrue }) => isTrue), operands.map(({ isFalse }) => isFalse)];
  const [a, b] = numbers;
  switch (name) {
    case '+':
    case '-':
    case '*':
      return fromNumber(chain({ '+': add, '-': subtract, '*': multiply }[name], numbers));
    case '/':
      return fromNumber(divide(a, where(equal(b, 0), NaN, b)));
    case '=':
      return fromCondition(equal(a, b), differ(a, b));
    case '<>':
      return fromCondition(differ(a, b), equal(a, b));
    case '<':
      return fromCondition(less(a, b), atLeast(a, b));
    case '<=':
      return fromCondition(atMost(a, b), greater(a, b));
    case '>':
      return fromCondition(greater(a, b), atMost(a, b));
    case '>=':
      return fromCondition(atLeast(a, b), less(a, b));
    case 'and':
      return fromCondition(chain(and, trues), chain(or, falses));
    case 'or':
      return fromCondition(chain(or, trues), chain(and, falses));
    case 'not':
      return fromCondition(falses[0], trues[0]);
    case 'isMissing':
      return fromCondition(isNaN(a), not(isNaN(a)));
    case 'coalesce':
      return fromNumber(chain((first, next) => where(isNaN(first), next, first), numbers));
    case 'case':
      return fromNumber(numbers.reduceRight((rest, value, at) => (at % 2 ? where(trues[at - 1], value, rest) : rest)));
    case 'abs':
    case 'floor':
    case 'least':
    case 'greatest':
      return fromNumber(apply({ abs: 'Abs', floor: 'Floor', least: 'Min', greatest: 'Max' }[name], numbers));
    case 'finite':
      // Infinity minus itself is NaN, and arithmetic is several times quicker than `Where`.
      return fromNumber(add(a, subtract(a, a)));
    default:
      return fromNumber(datePart(name, a));
  }
}

/** ONNX has no dates. Years are counted from 1 March, which puts a leap day last and gives months a regular pattern. */
function datePart(part: DatePart, seconds: Value): Value {
  if (part === 'minute') return remainder(quotient(seconds, 60), 60);
  if (part === 'hour') return remainder(quotient(seconds, 3600), 24);
  const days = quotient(seconds, SECONDS_PER_DAY);
  // 1 January 1970 was a Thursday.
  if (part === 'dayofweek') return add(remainder(add(days, 4), 7), 1);
  // It was also day 719,468 since 1 March of year 0. Four centuries have 146,097 days, and four years 1,461.
  const dayOfPeriod = (day: Value, fourPeriods: number): Value =>
    quotient(remainder(add(multiply(day, 4), 3), fourPeriods), 4);
  const dayOfYear = dayOfPeriod(dayOfPeriod(add(days, 719_468), 146_097), 1461);
  // From March on, every five months have 153 days.
  const fifths = add(multiply(dayOfYear, 5), 2);
  return add(part === 'day' ? quotient(remainder(fifths, 153), 5) : remainder(add(quotient(fifths, 153), 2), 12), 1);
}

const doubles = (values: readonly number[]): Tensor => ({ type: 'double', values });

function lookUp({ number }: Forms, { codes, values, otherwise }: Omit<NodeOf<'lookup'>, 'type' | 'operands'>): Value {
  return apply('LabelEncoder', [number], {
    keys_tensor: doubles([...codes, NaN]),
    values_tensor: doubles([...values, NaN]),
    default_tensor: doubles([otherwise]),
  });
}

/** "Is the feature greater?" A missing feature is not, and so goes left. */
const BRANCH_GT = 3;

/** ONNX numbers the splits of all trees in one list, and their leaves in another. */
function sumOfTrees({ base, trees }: Ensemble, features: Value[]): Value {
  const splits: { feature: number; threshold: number; left: Branch; right: Branch }[] = [];
  const leaves: number[] = [];
  type Branch = { isLeaf: number; index: number };
  const leaf = (value: number): Branch => ({ isLeaf: 1, index: leaves.push(value) - 1 });
  const split = (feature: number, threshold: number, children: () => Branch[]): Branch => {
    const index = splits.length++;
    const [left, right] = children();
    splits[index] = { feature, threshold, left, right };
    return { isLeaf: 0, index };
  };
  // The base is a tree of one leaf. A root must be a split, or onnxruntime silently gives a wrong result.
  const roots = [{ feature: [LEAF], value: [base], left: [0] }, ...trees].map(({ feature, value, left }) => {
    const branch = (node: number): Branch =>
      feature[node] === LEAF
        ? leaf(value[node])
        : split(feature[node], value[node], () => [branch(left[node]), branch(left[node] + 1)]);
    return (feature[0] === LEAF ? split(0, 0, () => [branch(0), branch(0)]) : branch(0)).index;
  });
  const secondAxis = constant(1, 'int64');
  const columns = features.map((feature) => apply('Unsqueeze', [feature, secondAxis]));
  const sums = apply('TreeEnsemble', [apply('Concat', columns, { axis: 1 })], {
    n_targets: 1,
    tree_roots: roots,
    nodes_modes: { type: 'uint8', values: splits.map(() => BRANCH_GT) },
    nodes_featureids: splits.map(({ feature }) => feature),
    nodes_splits: doubles(splits.map(({ threshold }) => threshold)),
    nodes_truenodeids: splits.map(({ right }) => right.index),
    nodes_trueleafs: splits.map(({ right }) => right.isLeaf),
    nodes_falsenodeids: splits.map(({ left }) => left.index),
    nodes_falseleafs: splits.map(({ left }) => left.isLeaf),
    leaf_targetids: leaves.map(() => 0),
    leaf_weights: doubles(leaves),
  });
  return apply('Squeeze', [sums, secondAxis]);
}
