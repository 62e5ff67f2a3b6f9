// The tip-share model as expressions. A tip is none, or falls in one of a few classes of share of the bill. Trees give the
// chance of each class, and a table says what shares the rides of that class gave on bills of that size.
import { z } from 'zod';
import { formula } from '../../expression/parse';
import { constant, type Expression, firstOf, named, operation } from '../../expression/tree';
import type { Ensemble } from '../../expression/trees/ensemble';
import { type CodeTable, codeTableSchema, lookUpCode } from '../code-table';
import { DECILES } from '../distribution';
import { SMALLEST_BILL } from '../fences';
import { RIDE_KINDS } from '../ride-kinds';
import type { Forecast, ForecastFormula } from '../scorer';
import { ensembleSchema, sumOfTrees } from '../trees/scorer';
import { reviveBanded } from './banded';
import { withEncodings } from './encoding';
import { stepTree } from './step-tree';

export interface TipShareParameters {
  predicts: 'mean' | 'median';
  /** The feature that tips are a share of. Where it is not above 0 there is no tip. */
  bill: number;
  /** A larger bill or tip counts as this. */
  largestBill: number;
  largestTip: number;
  /** Each is 0 for the payment types or vendors that record no tips, and otherwise 1. */
  records: CodeTable[];
  /** The trees of the first class see codes such as zones as the numbers of `any`, and all others as those of `size`. */
  encodings: Record<'any' | 'size', CodeTable[]>;
  /**
   * The smallest shares first. The first `chance` is that of any tip. Each later one is the chance that a tip, if there
   * is one, is in this class or above.
   */
  classes: { chance: Ensemble; bands: Band[] }[];
  /** The mean share that it predicted in training, for all rides and for those that record tips. Explanations start there. */
  meanShare: number;
  recordedShare: number;
}

/** The rides of one class with bills up to `upTo`. The last band takes all that are larger. */
export interface Band {
  upTo: number;
  meanShare: number;
  /** Evenly spaced quantiles of their shares. */
  shares: number[];
}

function schemaFor(features: number): z.ZodType<TipShareParameters> {
  const [amount, tables] = [z.number().min(0), z.array(codeTableSchema(features))];
  const band = z.object({ upTo: z.number(), meanShare: amount, shares: z.array(amount).min(1) });
  return z.object({
    predicts: z.enum(['mean', 'median']),
    bill: z.int().min(0).lt(features),
    largestBill: amount,
    largestTip: amount,
    records: z.array(codeTableSchema(features + RIDE_KINDS.length)),
    encodings: z.object({ any: tables, size: tables }),
    classes: z.array(z.object({ chance: ensembleSchema(features), bands: z.array(band).min(1) })),
    meanShare: z.number(),
    recordedShare: z.number(),
  });
}

export function reviveTipShare(stored: unknown, features: number): ForecastFormula | undefined {
  const { data } = schemaFor(features).safeParse(stored);
  return data ? tipShareForecast(data) : reviveBanded(stored, features);
}

/** The pieces of one ride's forecast, each list with an entry for each class. */
interface Pieces {
  /** The bill, held within its fences. */
  size: Expression;
  /** The sums of the trees, which may stray beyond 0 and 1. */
  trees: Expression[];
  /** The chance of a tip in this class or above. */
  atLeast: Expression[];
  meanTips: Expression[];
}

export function piecesOf(parameters: TipShareParameters, features: Expression[], kinds: readonly Expression[]): Pieces {
  const { classes, encodings, records, largestBill, largestTip } = parameters;
  const bill = named('capped_bill', formula`least(${features[parameters.bill]}, ${largestBill})`);
  const size = named('share_of', formula`greatest(${SMALLEST_BILL}, ${bill})`);
  const [forAny, forSize] = [encodings.any, encodings.size].map((tables) => withEncodings(tables, features));
  const trees = classes.map(({ chance }, place) => sumOfTrees(chance)(place === 0 ? forAny : forSize));
  const isRecorded = records.map((table) => lookUpCode(table, [...features, ...kinds]));
  const atLeast: Expression[] = [];
  for (const [place, sum] of trees.entries()) {
    const chance = formula`greatest(0, least(1, ${named('sum_of_class', sum)}))`;
    const overall =
      place === 0
        ? isRecorded.reduce((product, factor) => formula`${product} * ${factor}`, formula`(${bill} > 0) * ${chance}`)
        : formula`least(${atLeast[place - 1]}, ${atLeast[0]} * ${chance})`;
    atLeast.push(named(`chance_from_class_${place + 1}`, overall));
  }
  const meanTips = classes.map(({ bands }, place) => {
    const share = firstOf(
      bands.slice(0, -1).map(({ upTo, meanShare }) => [formula`${size} <= ${upTo}`, constant(meanShare)]),
      constant(bands[bands.length - 1].meanShare),
    );
    return formula`least(${largestTip}, ${size} * ${named(`share_in_class_${place + 1}`, share)})`;
  });
  return { size, trees, atLeast, meanTips };
}

/** The feature that a table of `records` reads. A vendor that is no feature is read as part of the bill. */
export function featureBehind({ feature }: CodeTable, bill: number, names: readonly string[]): number {
  return feature < names.length ? feature : names.includes('vendor_id') ? names.indexOf('vendor_id') : bill;
}

const NEVER = constant(0);

/** Halves round up, as on a meter. The extra keeps them from depending on the last digit of a sum. */
const HALF_A_CENT = 0.501;

export function tipShareForecast(parameters: TipShareParameters): ForecastFormula {
  const shareAt = sumOfTrees({ base: 0, trees: [shareTree(parameters)] });
  return (features, kinds): Forecast => {
    const { size, atLeast, meanTips } = piecesOf(parameters, features, kinds);
    const above = (place: number): Expression => atLeast[place + 1] ?? NEVER;
    const chances = atLeast.map((chance, place) => formula`${chance} - ${above(place)}`);
    const deciles = DECILES.map((percent) => {
      const tail = (100 - percent) / 100;
      // Where the decile lies among the classes: 0 is no tip, and 1.5 is halfway through the second class.
      const position = firstOf(
        atLeast
          .map((chance, place) => {
            const within = formula`${place} + (${chance} - ${tail}) / ${chances[place]}`;
            return [formula`${chance} > ${tail}`, within] as const;
          })
          .reverse(),
        NEVER,
      );
      const share = named(`share_p${percent}`, shareAt([named(`position_p${percent}`, position), size]));
      const cents = formula`floor(100 * least(${parameters.largestTip}, ${size} * ${share}) + ${HALF_A_CENT})`;
      return named(`decile_${percent}`, formula`${cents} / 100`);
    });
    const mean = operation('+', NEVER, ...chances.map((chance, place) => formula`${chance} * ${meanTips[place]}`));
    return {
      tip: parameters.predicts === 'mean' ? mean : deciles[DECILES.indexOf(50)],
      distribution: { chanceOfNoTip: formula`1 - ${above(-1)}`, deciles },
    };
  };
}

const [POSITION, SIZE] = [0, 1];

/** The share at a position among the classes, for a bill of some size. As a tree, a row takes ten tests and not hundreds. */
function shareTree({ classes }: TipShareParameters): ReturnType<typeof stepTree> {
  const byClass = classes.map(({ bands }, place) => {
    const byBill = bands.map(({ upTo, shares }) => {
      const steps = shares.map((share, rank) => ({ upTo: place + (rank + 1) / shares.length, then: share }));
      return { upTo, then: { feature: POSITION, steps } };
    });
    return { upTo: place + 1, then: { feature: SIZE, steps: byBill } };
  });
  return stepTree({ feature: POSITION, steps: [{ upTo: 0, then: 0 }, ...byClass] });
}
