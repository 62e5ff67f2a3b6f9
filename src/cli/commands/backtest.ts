import { backtestLayers } from '../../commands/backtest/backtest';
import type { Variations } from '../../commands/backtest/combinations';
import { CATALOG } from '../../config/catalog';
import type { Settings, SettingsInput } from '../../config/schema';
import type { BacktestTrial } from '../../quality/results';
import { addMonths, formatMonth } from '../../basics/calendar';
import { bestFirst, formatBacktest, renderBacktest } from '../../report/backtest';
import { EXIT_CODE, UsageError } from '../../basics/errors';
import { writeAtomically } from '../../platform/files';
import { realPathOf } from '../../platform/paths';
import { excerpt } from '../../basics/format';
import { commandLine } from '../command-line';
import { guardOutput } from '../outputs/guard';
import { BACKTEST_REPORT } from '../outputs/kinds';
import { print } from '../print';
import type { Session } from '../session';

type Flags = Record<string, unknown> & { folds?: string; gap?: string; vary?: string[]; report?: string };

export async function backtestCommand(
  { settings, stated, layers, log, progress, hooks }: Session,
  flags: Flags,
): Promise<number> {
  const { folds, gap, report } = flags;
  if (report !== undefined) await guardOutput(report, BACKTEST_REPORT, settings);
  const vary = variationsOf(flags.vary ?? []);
  const result = await backtestLayers(layers, { folds: numberOf(folds), gap: numberOf(gap), vary, ...hooks });
  progress.clear();
  const [best] = bestFirst(result);
  const { command, incomplete } = commandLine({
    ...flags,
    ...best.settings,
    ...windowOf(best, settings, stated),
    json: undefined,
    force: undefined,
  });
  if (incomplete.length > 0)
    log.info(`The training command leaves out the secrets of ${incomplete.join(' and ')}. Add them before you run it.`);
  const text = settings.json
    ? `${JSON.stringify({ ...result, command })}\n`
    : settings.quiet
      ? ''
      : formatBacktest(result, command);
  const isPrinted = await print(text);
  if (report !== undefined) {
    await writeAtomically(realPathOf(report), renderBacktest(result, command));
    log.info(`Wrote the report to ${report}`);
  }
  return isPrinted ? EXIT_CODE.done : EXIT_CODE.fault;
}

/** `Number` would read an empty text as 0. */
function numberOf(text: string | undefined): number | undefined {
  return text === undefined ? undefined : Number(text.trim() || NaN);
}

/**
 * Makes a varied window end with the newest month of the trips, where a run would count it back from today. The history
 * is given in the form that the user chose, since a config file's other form would clash with it.
 */
function windowOf(best: BacktestTrial, { historyStartMonth }: Settings, stated: SettingsInput): SettingsInput {
  const { historyMonths } = best.settings;
  if (historyMonths === undefined) return {};
  const newest = best.folds[best.folds.length - 1].month;
  if (!(stated.historyStartMonth ?? stated.historyEndMonth)) return { asOf: `${formatMonth(addMonths(newest, 1))}-01` };
  return {
    historyMonths: undefined,
    historyStartMonth: Math.max(historyStartMonth, addMonths(newest, -Number(historyMonths))),
    historyEndMonth: newest,
  };
}

/** From flags such as `model=linear,tip-share`. Commas separate the values, so `+` joins the features of one. */
function variationsOf(items: readonly string[]): Variations {
  const variations = new Map<string, string[]>();
  for (const item of items) {
    const [, name, list] = /^\s*([\w-]+)\s*=(.*)$/s.exec(item) ?? [];
    const values = list?.split(',').map((value) => value.trim());
    if (!values || values.includes(''))
      throw new UsageError(`--vary ${excerpt(item)} must be a setting and its values, as in model=linear,tip-share.`);
    const key = CATALOG.find(({ flag }) => flag === `--${name.replaceAll('_', '-')}`)?.key ?? name;
    const parsed = key === 'featureCols' ? values.map((value) => value.replaceAll('+', ',')) : values;
    variations.set(key, [...(variations.get(key) ?? []), ...parsed]);
  }
  return Object.fromEntries(variations);
}
