// The groups of `evaluate --by`, for the terminal and as CSV. Both put the largest first.
import { countOf, formatDecimal } from '../../basics/format';
import type { EvaluationGroup, GroupValue } from '../../quality/results';
import { type Block, note, table } from '../../report/blocks';
import { SCORES_HEADINGS, scoresCells } from '../../report/statements';
import { csvCell, type CsvStyle } from '../../score/csv/csv-cells';

/** Enough for the hours of a day and a missing one. */
const SCREENFUL = 25;

const CSV: CsvStyle = { delimiter: ',', decimalMark: 'point', guardsFormulas: true };

/** A model without intervals or a distribution leaves those cells empty. */
const CSV_COLUMNS: Record<string, (group: EvaluationGroup) => number | null | undefined> = {
  rows: (group) => group.rows,
  mean_tip: (group) => group.meanTip,
  mean_tip_low: (group) => group.meanTipInterval?.low,
  mean_tip_high: (group) => group.meanTipInterval?.high,
  mean_prediction: (group) => group.meanPrediction,
  rmse: (group) => group.rmse,
  mae: (group) => group.mae,
  r2: (group) => group.r2,
  interval_coverage: (group) => group.intervalCoverage,
  pinball_loss: (group) => group.pinballLoss,
  brier_score: (group) => group.brierScore,
  rule_of_thumb_rmse: (group) => group.ruleOfThumb?.rmse,
  rule_of_thumb_mae: (group) => group.ruleOfThumb?.mae,
};

const largestFirst = (groups: readonly EvaluationGroup[]): EvaluationGroup[] =>
  groups.toSorted((a, b) => b.rows - a.rows);
const valuesOf = ({ value }: EvaluationGroup): GroupValue[] => [value].flat();

export function groupsCsv(groups: readonly EvaluationGroup[], by: readonly string[]): string {
  const figures = Object.values(CSV_COLUMNS);
  const rows = largestFirst(groups).map((group) => [...valuesOf(group), ...figures.map((of) => of(group))]);
  return [[...by, ...Object.keys(CSV_COLUMNS)], ...rows]
    .map((cells) => `${cells.map((cell) => (typeof cell === 'string' ? csvCell(cell, CSV) : cell)).join()}\n`)
    .join('');
}

/** `out` is the file that has them all, if there is one. */
export function groupBlocks(groups: readonly EvaluationGroup[], by: readonly string[], out?: string): Block[] {
  if (groups.length === 0) return [];
  const [rides, ...errors] = SCORES_HEADINGS;
  const headings = [...by.map((text) => text.slice(0, 40)), rides, 'Mean tip $', '± $', ...errors, 'Rule: MAE $'];
  const rows = largestFirst(groups)
    .slice(0, SCREENFUL)
    .map((group) => {
      const [count, ...scores] = scoresCells(group);
      const { meanTip, meanTipInterval: interval, ruleOfThumb } = group;
      const tip = [meanTip, interval && (interval.high - interval.low) / 2].map((figure) => formatDecimal(figure, 2));
      const labels = valuesOf(group).map((value) => String(value ?? '(missing)'));
      return [...labels, count, ...tip, ...scores, formatDecimal(ruleOfThumb?.mae)];
    });
  const isCut = groups.length > SCREENFUL;
  return [
    table(headings, rows, 'l'.repeat(by.length).padEnd(headings.length, 'r')),
    note('The mean tip, give or take ±, is its 95% confidence interval. Cash tips are recorded as 0.'),
    note(
      isCut &&
        `These are the ${SCREENFUL} largest of ${countOf(groups.length, 'group')}.${out ? '' : ' --out groups.csv writes them all.'}`,
    ),
    note(out !== undefined && `Wrote ${countOf(groups.length, 'group')} to ${out}.`),
  ];
}
