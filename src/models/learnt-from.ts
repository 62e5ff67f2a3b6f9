import { z } from 'zod';
import { totalsByCode } from './code-table';
import { allWithin, fencesOf, fencesSchema } from './fences';
import type { Dataset } from './model';
import { evenSample, meanOf } from './statistics';

export const learntFromSchema = fencesSchema.extend({
  median: z.number(),
  /** The mean after each value has been held within the fences. */
  mean: z.number(),
  /** Every code that was seen, if the feature is a code. */
  codes: z.array(z.number()).optional(),
});

/** What a feature was like in training, by which new rides can be recognised as different. */
export type LearntFrom = z.infer<typeof learntFromSchema>;

const MEAN_SAMPLE_RIDES = 4000;

export function learntFrom(data: Dataset): LearntFrom[] {
  const { columns, isCode } = data;
  return columns.map((values, feature) => {
    const fences = fencesOf(values);
    const mean = meanOf(allWithin(evenSample(values, MEAN_SAMPLE_RIDES), fences));
    return {
      ...fences,
      mean,
      ...(isCode?.[feature] && { codes: totalsByCode(values, values).map(({ code }) => code) }),
    };
  });
}
