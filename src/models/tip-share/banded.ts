// The tip-share models of formats 2 and 3, which gave one number. They are no longer trained, but still predict.
import { z } from 'zod';
import { formula } from '../../expression/parse';
import { constant, type Expression, firstOf, named } from '../../expression/tree';
import type { Ensemble } from '../../expression/trees/ensemble';
import { type CodeTable, codeTableSchema } from '../code-table';
import type { ForecastFormula } from '../scorer';
import { ensembleSchema, sumOfTrees } from '../trees/scorer';
import { withEncodings } from './encoding';

/** Trees give a ride a score, which picks one of the choices. Without choices the score is itself the share. */
export interface BandedParameters {
  score: Ensemble;
  /** Which feature is the bill. One that is not above 0 gets no tip. */
  bill: number;
  /** A larger bill counts as this. */
  largestBill: number;
  choices: Choice[];
  /** The trees see these features' codes, such as zones, as the tables' numbers. Older models have none. */
  encodings?: CodeTable[];
  /** The mean share that it chose in training, from which explanations start. Older models lack it. */
  meanShare?: number;
}

/** A share of the bill or a fixed amount, for scores up to `upTo`. The last choice takes all that are higher. */
interface Choice {
  upTo: number;
  share: number;
  dollars: number;
}

export function reviveBanded(stored: unknown, features: number): ForecastFormula | undefined {
  const { data } = z
    .object({
      score: ensembleSchema(features),
      bill: z.int().min(0).lt(features),
      largestBill: z.number().min(0),
      choices: z.array(z.object({ upTo: z.number(), share: z.number().min(0), dollars: z.number().min(0) })),
      encodings: z.array(codeTableSchema(features)).optional(),
      meanShare: z.number().optional(),
    })
    .safeParse(stored);
  return data && bandedForecast(data);
}

function bandedForecast({ score, encodings = [], choices, bill, largestBill }: BandedParameters): ForecastFormula {
  return (features) => ({
    tip: chosenTip(
      choices,
      named('score', sumOfTrees(score)(withEncodings(encodings, features))),
      named('capped_bill', formula`least(${features[bill]}, ${largestBill})`),
    ),
  });
}

/** The share of the bill that a score picks. It is 0 where the choice is a fixed amount. */
export function chosenShare(choices: readonly Choice[], score: Expression): Expression {
  return chosenTip(
    choices.map((choice) => ({ ...choice, dollars: 0 })),
    score,
    constant(1),
  );
}

function chosenTip(choices: readonly Choice[], score: Expression, bill: Expression): Expression {
  const tips = choices.map(({ share, dollars }) => formula`${bill} * ${share} + ${dollars}`);
  const bands = choices.slice(0, -1).map(({ upTo }, band) => [formula`${score} <= ${upTo}`, tips[band]] as const);
  return firstOf(
    [[formula`${bill} <= 0`, constant(0)], ...bands],
    tips.at(-1) ?? formula`${bill} * greatest(0, ${score})`,
  );
}
