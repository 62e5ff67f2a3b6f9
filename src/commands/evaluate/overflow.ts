// Finds the value to blame when the errors are too large to add up.
import { formatTime } from '../../basics/calendar';
import { InputError } from '../../basics/errors';
import { operation } from '../../expression/tree';
import type { SavedModel } from '../../models/saved-model';
import { columnsUsedBy } from '../../pipeline/features';
import type { Pass, Totals } from '../../score/pass';
import { isHuge } from '../../score/unscored';
import { LABEL } from '../../trips/columns';
import { rule } from '../../trips/rule';

/** Reads the rows again only if the `totals` have overflowed. */
export async function refuseOverflow(
  totals: Totals,
  pass: Pass,
  model: SavedModel,
  run: (pass: Pass) => Promise<Totals>,
): Promise<void> {
  const allSums = [...totals.scores.model.values()];
  if (allSums.every((sums) => Object.values(sums).every(Number.isFinite))) return;
  const names = [LABEL, ...columnsUsedBy(model.features), ...model.features.map(({ name }) => name)];
  const values = Object.fromEntries(names.map((name) => [name, model.scope.value(name.toLowerCase()).expression]));
  const { prediction } = model;
  const mayBeCause = rule`${prediction} IS NOT NULL AND tip_amount IS NOT NULL AND (${isHuge(prediction)} OR ${isHuge(rule`tip_amount`)})`;
  const { examples } = await run({
    requiredColumns: pass.requiredColumns,
    where: operation('and', pass.where ?? rule`true`, mayBeCause),
    examples: { rows: 1, values: { ...values, pickup: rule`pickup_datetime` } },
  });
  const [{ pickup, ...row }] = examples;
  const [name, value] = Object.entries(row).reduce((most, next) =>
    Math.abs(next[1]) > Math.abs(most[1]) ? next : most,
  );
  const ride = Number.isNaN(pickup) ? 'one ride' : `the ride picked up at ${formatTime(pickup)}`;
  throw new InputError(
    `${name} is ${value} for ${ride}, which is too large to compute with. Correct such rows, or leave them out with --where.`,
  );
}
