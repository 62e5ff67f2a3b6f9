import { note, renderText, table } from '../../src/report/blocks';
import { html } from '../../src/report/html';
import { rivalTable } from '../../src/report/statements';

const rows = [
  ['a\x1b<b>', '1'],
  ['c', '1,000'],
];
const figures = table(['Name', 'N'], rows, 'lr');

test('in a terminal, columns line up, notes are indented, and what is empty leaves no gap', () => {
  expect(renderText(['Title\n', figures, note('So\x07.')], [false, note(null)], [table([], rows, 'rl')])).toBe(
    [
      'Title ',
      '  Name       N',
      '  a <b>      1',
      '  c      1,000',
      '  So .',
      '',
      '  a <b>  1',
      '      c  1,000',
      '',
    ].join('\n'),
  );
});

test.each([
  ['headings', 'Name         N\n  a <b>      1\n  c      1,000\n'],
  ['all', 'Name       N\na <b>      1\nc      1,000\n'],
])('a table may have %s at the margin', (flush, text) => {
  expect(renderText([{ ...figures, flush }])).toBe(text);
});

test("each of a model's scores stands under its heading, beside the rule of thumb's", () => {
  const scores = { rows: 1200, rmse: 2, mae: 1, r2: 0.5, meanTip: 2, meanPrediction: 2.5, intervalCoverage: 0.8 };
  expect(renderText([rivalTable(['Month'], [[['May'], scores, { ...scores, rmse: 4, mae: 3 }]])]).split('\n')).toEqual([
    '  Month  Rides  RMSE $  MAE $     R²    Bias  In interval  Rule of thumb: RMSE $  and MAE $',
    '  May    1,200   2.000  1.000  0.500  +25.0%        80.0%                  4.000      3.000',
    '',
  ]);
});

test('in a page, the same blocks are markup and their text stays text', () => {
  const { markup } = html`${[figures, note('<i>'), note(false)]}`;
  expect(markup).toContain('<tr><th scope="row">a &lt;b&gt;</th><td class="r">1</td></tr>');
  expect(markup).toMatch(/<\/table><\/div><p class="note">&lt;i&gt;<\/p>$/);
});
