// Groups of rides on which the model is clearly off. Each is found on some rides and confirmed on the others.
import type { Checkpoint } from '../../basics/checkpoint';
import { LABEL } from '../../trips/columns';
import type { Feature } from '../../pipeline/features';
import type { Zone } from '../../trips/zones';
import { columnOf, rowsWhere } from '../../trips/ride-table';
import { formatCount, formatToCent } from '../../basics/format';
import { attributesOf } from './attributes';
import { binAttribute, conditionOn } from './bins';
import { type Condition, type ThemeCondition, toThemeCondition, whichMeet } from './conditions';
import { drawSamples, MIN_RIDES, type ScoredRides } from './sample';
import { SliceSearch } from './search';

const MAX_THEMES = 6;
/** Each attempt is one more chance for noise to be confirmed. */
const MAX_ATTEMPTS = 10;
const MIN_SHARE_OF_TIP = 0.1;

/** A group of rides on which the model is clearly off. Its figures are of the training and the test rides together. */
export interface Theme {
  description: string;
  /** One to three, which all hold. */
  conditions: ThemeCondition[];
  rides: number;
  meanTip: number;
  meanPrediction: number;
}

export interface ThemeInput extends ScoredRides {
  features: readonly Feature[];
  zones: readonly Zone[] | undefined;
  seed: number;
}

/** Most important first. */
export async function findThemes(input: ThemeInput, checkpoint: Checkpoint): Promise<Theme[]> {
  if (input.split.training.length + input.split.test.length < 4 * MIN_RIDES) return [];
  const [searched, heldBack] = drawSamples(input, input.seed);
  const binned = attributesOf(input.rides, input.features, input.zones).flatMap((attribute) =>
    binAttribute(attribute, searched.rows),
  );
  const search = new SliceSearch(binned, searched);
  const themes: Theme[] = [];
  for (let attempt = 0; attempt < MAX_ATTEMPTS && themes.length < MAX_THEMES; attempt++) {
    await checkpoint();
    const slice = search.next();
    if (!slice) break;
    const cuts = slice.cuts.toSorted((a, b) => binned.indexOf(a.on) - binned.indexOf(b.on));
    const conditions = cuts.map(({ on, bins }) => conditionOn(on, bins));
    const meets = whichMeet(conditions, heldBack.rows);
    const group = rowsWhere(meets.length, (index) => meets[index] === 1);
    const sign = Math.sign(slice.meanError);
    if (!heldBack.confirms(group, sign)) continue;
    heldBack.markExplained(group);
    const theme = themeOf(conditions, input);
    // The samples' errors are clipped and the theme's figures are not, so one absurd tip can contradict it.
    const gap = sign * (theme.meanTip - theme.meanPrediction);
    if (gap >= Math.max(heldBack.minGap, MIN_SHARE_OF_TIP * theme.meanTip)) themes.push(theme);
  }
  return themes.sort((a, b) => importanceOf(b) - importanceOf(a));
}

function themeOf(conditions: Condition[], { rides: table, split, predictions }: ScoredRides): Theme {
  const meets = whichMeet(conditions);
  const [training, test] = (['training', 'test'] as const).map((set) =>
    totalsOf(meets, split[set], columnOf(table, LABEL), predictions[set]),
  );
  const [rides, tipped, predicted] = training.map((total, index) => total + test[index]);
  const [meanTip, meanPrediction] = [tipped / rides, predicted / rides];
  const group = conditions.map((condition) => condition.attribute.describe(condition)).join(', ');
  const figures = `${formatCount(rides)} rides tip ${formatToCent(meanTip)}, predicted ${formatToCent(meanPrediction)}`;
  const description = `${group.charAt(0).toUpperCase()}${group.slice(1)}: ${figures}`;
  return { description, conditions: conditions.map(toThemeCondition), rides, meanTip, meanPrediction };
}

/** The rides that meet the conditions, their tips and their predictions. */
function totalsOf(meets: Uint8Array, rows: Uint32Array, tips: Float64Array, predictions: Float64Array): number[] {
  let rides = 0;
  let tipped = 0;
  let predicted = 0;
  for (let index = 0; index < rows.length; index++) {
    const weight = meets[rows[index]];
    rides += weight;
    tipped += weight * tips[rows[index]];
    predicted += weight * predictions[index];
  }
  return [rides, tipped, predicted];
}

/** The gap weighs more than the size, as in SliceLine: a sharp fault tells more than a wide, mild one. */
function importanceOf({ rides, meanTip, meanPrediction }: Theme): number {
  return Math.sqrt(rides) * (meanTip - meanPrediction) ** 2;
}
