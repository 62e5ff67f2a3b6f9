import type { FeatureImportance } from '../../quality/importance';
import { wordingFor } from '../../quality/themes/wording';
import { countOf, formatDecimal, formatToCent, formatPercent } from '../../basics/format';
import { note, table } from '../blocks';
import { barChart, COLOR, inColor } from '../charts';
import { type Html, type Part, section, sideBySide } from '../html';

const MAX_CODES = 6;

const IMPORTANCE_METHODS = new Map([
  [
    'standardised-coefficients',
    'how far the prediction moves when the feature changes by a typical amount (one standard deviation)',
  ],
  ['gain-per-tree', "how much each tree's splits on the feature lowered its error, averaged over the trees"],
  ['total-gain', 'how much all splits on the feature lowered the error'],
  ['training-permutation', 'how much the training error rises when the feature is shuffled'],
]);

function importanceStatement(method: string): string {
  const meaning = IMPORTANCE_METHODS.get(method);
  return meaning ? `The method, ${method}, measures ${meaning}.` : `The method is ${method}.`;
}

export function importanceSection(importance: FeatureImportance): Html {
  const { method, features, permutation } = importance;
  const chart = barChart({
    title: 'Importance by feature',
    x: { title: 'Share of importance (%)' },
    y: { title: 'Feature' },
    labels: features.map(({ name }) => name),
    series: [
      { label: 'Share (%)', data: features.map(({ importance }) => 100 * importance), ...inColor(COLOR.accent) },
    ],
  });
  return section(
    'importance',
    'Feature importance',
    features.some(({ importance }) => importance > 0)
      ? sideBySide(chart, importanceTable(importance))
      : [importanceTable(importance), note('The model uses no feature, so every importance is 0.')],
    features.map(codesNote),
    note([
      `${importanceStatement(method)} `,
      permutation &&
        `"Shuffled" is the rise in RMSE when the feature is shuffled among ${countOf(permutation.rows, 'test ride')}.`,
    ]),
  );
}

function codesNote({ name, byCode = [] }: FeatureImportance['features'][number]): Part {
  const effects = byCode
    .filter(({ dollars }) => dollars !== 0)
    .sort((a, b) => Math.abs(b.dollars) - Math.abs(a.dollars));
  const shown = effects
    .slice(0, MAX_CODES)
    .map(
      ({ code, dollars }) => `${wordingFor(name)({ oneOf: [code] })} ${dollars > 0 ? '+' : ''}${formatToCent(dollars)}`,
    );
  const more =
    effects.length > shown.length && `; ${effects.length - shown.length} more are in feature-importance.json`;
  return shown.length > 0 && note([`${name}, against the usual code: ${shown.join('; ')}`, more, '.']);
}

function importanceTable({ features, permutation }: FeatureImportance): Part {
  const increases = new Map(permutation?.features.map(({ name, rmseIncrease }) => [name, rmseIncrease]));
  const hasCoefficients = features.some(({ coefficient }) => coefficient !== undefined);
  const rows = features.map(({ name, importance, coefficient, byCode }) => [
    name,
    formatPercent(importance),
    ...(hasCoefficients ? [byCode ? 'by code' : formatDecimal(coefficient)] : []),
    ...(permutation ? [formatDecimal(increases.get(name))] : []),
  ]);
  const headings = [
    'Feature',
    'Share',
    ...(hasCoefficients ? ['Tip $ per unit'] : []),
    ...(permutation ? ['Shuffled $'] : []),
  ];
  return table(headings, rows, 'lrrr');
}
