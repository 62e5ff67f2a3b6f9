// Splits a prediction into dollars by cause. The parts are expressions, built from pieces of the model's own.
import { formula } from '../expression/parse';
import { constant, type Expression, type NodeOf, nodesOf, operation } from '../expression/tree';
import { type CountedEnsemble, expectedValue, hasCounts } from '../expression/trees/shap';
import { InputError } from '../basics/errors';
import { lookUpCode } from './code-table';
import { BEFORE_FLOOR, type ModelKind } from './kinds';
import type { LearntFrom } from './learnt-from';
import { type LinearParameters, scaled, slopeTerm } from './linear/scorer';
import { RIDE_KINDS } from './ride-kinds';
import { type BandedParameters, chosenShare } from './tip-share/banded';
import { shareEffectsOf } from './tip-share/effects';
import type { TipShareParameters } from './tip-share/forecast';

/** A model whose parameters have been checked, with its prediction as an expression over its features'. */
export interface ModelToExplain {
  kind: ModelKind;
  parameters: unknown;
  features: readonly { name: string; expression: Expression }[];
  learntFrom?: readonly LearntFrom[];
  prediction: Expression;
}

/** Every value is missing where the prediction is. */
export interface Explanation {
  /** Dollars that add up to the prediction: `base`, then each feature (or `bill` and `share`), then `floor`. */
  contributions: Record<string, Expression>;
  /** Only for tip-share: how far each feature moves the share of the bill. These are not dollars. */
  shareEffects?: Record<string, Expression>;
}

type ByName = Record<string, Expression>;
type Parts = { base: Expression; causes: ByName; shareEffects?: ByName };

const EXPLAINERS: Record<ModelKind, (model: ModelToExplain, name: string) => Parts> = {
  linear: linearParts,
  'random-forest': treeParts,
  'gradient-boosting': treeParts,
  'tip-share': tipShareParts,
};

/** `name` is what an error calls the model, as in "The model of run 20250101T000000Z". */
export function explanationOf(model: ModelToExplain, name: string): Explanation {
  const { prediction } = model;
  const { base, causes, shareEffects } = EXPLAINERS[model.kind](model, name);
  const beforeFloor = nodeNamed(BEFORE_FLOOR, prediction);
  // A user's own feature may be called base or floor.
  const unused = (key: string): string =>
    Object.keys(causes).some((cause) => cause.toLowerCase() === key) ? unused(`${key}_`) : key;
  const contributions = {
    [unused('base')]: base,
    ...causes,
    ...(beforeFloor && { [unused('floor')]: formula`${prediction} - ${beforeFloor}` }),
  };
  // Adding 0 turns -0 into 0.
  const ifPredicted = (parts: ByName): ByName =>
    Object.fromEntries(
      Object.entries(parts).map(([key, part]) => [
        key,
        formula`CASE WHEN ${prediction} IS NOT NULL THEN ${part} + 0 END`,
      ]),
    );
  return { contributions: ifPredicted(contributions), shareEffects: shareEffects && ifPredicted(shareEffects) };
}

/**
 * The base is the tip of a card ride with the training mean of each number and the usual code of each category. The
 * payment type scales it and every other part, so a tip that goes unrecorded is put down to the payment type alone.
 */
function linearParts(model: ModelToExplain): Parts {
  const parameters = model.parameters as LinearParameters;
  const { intercept, categories = [], factor, bill } = parameters;
  const values = model.features.map(({ expression }) => expression);
  // The first release stored no means, so its models are explained from 0.
  const usual = values.map((_, place) => slopeTerm(parameters, place, constant(model.learntFrom?.[place].mean ?? 0)));
  const base = operation('+', constant(intercept), ...usual);
  const inputs = [...values, ...RIDE_KINDS];
  const scale = scaled(constant(1), parameters, inputs);
  const parts = values.map((value, place) => {
    const codes = categories.filter(({ feature }) => feature === place).map((table) => lookUpCode(table, values));
    const added = operation('+', formula`${slopeTerm(parameters, place, value, inputs)} - ${usual[place]}`, ...codes);
    return place === (factor ?? bill)?.feature
      ? formula`${scale} * ${added} + (${scale} - 1) * ${base}`
      : formula`${scale} * ${added}`;
  });
  return { base, causes: byFeature(model, parts) };
}

/** The base is the mean prediction in training, and the causes are Shapley values. */
function treeParts(model: ModelToExplain, name: string): Parts {
  const trees = countedTrees(model, name);
  const values = model.features.map((_, feature): Expression => ({ type: 'shapley', operands: [trees], feature }));
  return { base: constant(expectedValue(trees.ensemble)), causes: byFeature(model, values) };
}

/**
 * With bill b and share s, and their training means b₀ and s₀, the base is s₀b₀ and the bill adds (b − b₀)(s + s₀)/2.
 * What is left is the share's part, (s − s₀)(b + b₀)/2.
 */
function tipShareParts(model: ModelToExplain, name: string): Parts {
  const { prediction, features } = model;
  const parameters = model.parameters as TipShareParameters | BandedParameters;
  const { meanShare, bill: place } = parameters;
  const meanBill = model.learntFrom?.[place].mean;
  if (meanShare === undefined || meanBill === undefined) throw cannotExplain(name);
  const bill = formula`greatest(0, least(${features[place].expression}, ${parameters.largestBill}))`;
  const [share, shareEffects] =
    'classes' in parameters
      ? [formula`${prediction} / greatest(1, ${bill})`, byFeature(model, shareEffectsOf(parameters, features))]
      : [chosenShare(parameters.choices, countedTrees(model, name)), treeParts(model, name).causes];
  const base = constant(meanShare * meanBill);
  const ofBill = formula`(${bill} - ${meanBill}) * (${share} + ${meanShare}) / 2`;
  const causes = { [features[place].name]: ofBill, share: formula`${prediction} - ${base} - ${ofBill}` };
  return { base, causes, shareEffects };
}

function countedTrees({ prediction }: ModelToExplain, name: string): NodeOf<'trees'> & { ensemble: CountedEnsemble } {
  const trees = nodesOf([prediction]).find((node) => node.type === 'trees');
  if (!trees || !hasCounts(trees.ensemble)) throw cannotExplain(name);
  return trees as ReturnType<typeof countedTrees>;
}

function cannotExplain(name: string): InputError {
  return new InputError(
    `${name} cannot be explained, because the older release that trained it did not store how many rides reached ` +
      'each node of its trees. It still predicts. Train it again to get explanations.',
  );
}

/** The outermost one, since a user's feature may have the same name. */
function nodeNamed(name: string, prediction: Expression): Expression | undefined {
  return nodesOf([prediction]).findLast((node) => node.type === 'named' && node.name === name);
}

function byFeature({ features }: ModelToExplain, parts: Expression[]): ByName {
  return Object.fromEntries(features.map(({ name }, place) => [name, parts[place]]));
}
