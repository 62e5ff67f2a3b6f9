// 80% intervals, from the errors on rides that a model was not fitted on. Errors are measured as shares of the bill.
// An interval reads only what its model's features do, since a file without more would silently get the wrong one.
import { z } from 'zod';
import { formula } from '../expression/parse';
import { constant, type Expression, firstOf, named } from '../expression/tree';
import type { Bounds } from './distribution';
import { SMALLEST_BILL, withinFences } from './fences';

/** The rides with bills up to `upTo`; the last band takes all that are larger. */
const bandsSchema = z.array(z.object({ upTo: z.number(), below: z.number().min(0), above: z.number().min(0) })).min(1);
export type Bands = z.infer<typeof bandsSchema>;

export const calibrationSchema = z.object({
  /** For a model that does not read the bill, its prediction takes the bill's place. */
  isSizedByPrediction: z.boolean().optional(),
  /** Stands in for a bill that is missing or not above 0. */
  usualBill: z.number(),
  /** A larger bill counts as this. */
  largestBill: z.number(),
  /** Empty for a model that does not read the payment type. */
  byPayment: z.array(z.object({ paymentType: z.number(), bands: bandsSchema })),
  /** For a payment type that is missing or was rare: from all rides. */
  otherwise: bandsSchema,
});

/** How far below and above its prediction a tip may be, as `model.json` stores it. */
export type Calibration = z.infer<typeof calibrationSchema>;

/** The size of a ride, which its error is a share of. */
export function sizeOf(
  bill: Expression,
  { usualBill, largestBill }: Pick<Calibration, 'usualBill' | 'largestBill'>,
): Expression {
  const known = formula`CASE WHEN ${bill} > 0 THEN ${bill} ELSE ${usualBill} END`;
  return named('bill_size', withinFences(known, { low: SMALLEST_BILL, high: largestBill }));
}

/** An interval holds its prediction, and reaches below 0 only if that does. The payment type and the bill may be missing. */
export function boundsOf(calibration: Calibration, [prediction, paymentType, bill]: readonly Expression[]): Bounds {
  const size = sizeOf(calibration.isSizedByPrediction ? prediction : bill, calibration);
  const reach = (side: 'below' | 'above'): Expression => {
    const shareIn = (bands: Bands): Expression =>
      firstOf(
        bands.slice(0, -1).map((band) => [formula`${size} <= ${band.upTo}`, constant(band[side])]),
        constant(bands[bands.length - 1][side]),
      );
    const share = firstOf(
      calibration.byPayment.map((each) => [formula`${paymentType} = ${each.paymentType}`, shareIn(each.bands)]),
      shareIn(calibration.otherwise),
    );
    return named(`reach_${side}`, formula`${size} * ${share}`);
  };
  return {
    low: formula`least(${prediction}, greatest(0, ${prediction} - ${reach('below')}))`,
    high: formula`greatest(0, ${prediction} + ${reach('above')})`,
  };
}
