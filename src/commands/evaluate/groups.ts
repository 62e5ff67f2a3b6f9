// The groups of `--by`, from their sums.
import { formatTime } from '../../basics/calendar';
import type { Typed } from '../../expression/terms';
import { scoresOf, type ScoreSums } from '../../models/score-sums';
import { type Interval, Z_95 } from '../../quality/metrics';
import type { EvaluationGroup, GroupValue } from '../../quality/results';
import { listGroups } from '../../score/group-table';
import type { Totals } from '../../score/pass';

/** In ascending order of the first value, then of the second, and so on. */
export function groupsOf({ groups }: Totals, by: readonly Typed[]): EvaluationGroup[] {
  if (by.length === 0) return [];
  return listGroups(groups.all)
    .map(({ key, sums }) => ({ sums, values: key.map((value, part) => shown(value, by[part])) }))
    .sort((a, b) => compareValues(a.values, b.values))
    .map(({ sums: [model, rule], values }) => ({
      value: by.length > 1 ? values : values[0],
      ...scoresOf(model),
      meanTipInterval: intervalOfMeanTip(model),
      ruleOfThumb: rule?.rows ? scoresOf(rule) : null,
    }));
}

function shown(value: number, { type, labels }: Typed): GroupValue {
  if (Number.isNaN(value)) return null;
  return labels ? labels[value] : type === 'time' ? formatTime(value) : value;
}

function compareValues(first: GroupValue[], second: GroupValue[]): number {
  const part = first.findIndex((value, index) => value !== second[index]);
  if (part < 0) return 0;
  const [a, b] = [first[part], second[part]];
  return a === null ? 1 : b === null || a < b ? -1 : 1;
}

/** By Student's t, since many groups have only a few rides. */
function intervalOfMeanTip({ rows, meanTip, tipDeviations }: ScoreSums): Interval | null {
  if (rows < 2) return null;
  const margin = t95(rows - 1) * Math.sqrt(tipDeviations / (rows - 1) / rows);
  return { low: meanTip - margin, high: meanTip + margin };
}

const FIRST_T_95 = [12.7062, 4.3027, 3.1824, 2.7764, 2.5706, 2.4469];

/** Beyond the table, the first terms of the Cornish-Fisher expansion are right to 0.001. */
function t95(freedom: number): number {
  return FIRST_T_95[freedom - 1] ?? Z_95 + (2.3723 + (2.8225 + 2.5558 / freedom) / freedom) / freedom;
}
