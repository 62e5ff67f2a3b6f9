import { TripScope } from '../../src/pipeline/scope';
import { coverageSection, noTipSection } from '../../src/report/sections/chances';
import { tipsSection } from '../../src/report/sections/tips';
import { columnOf, createTable, everyRow } from '../../src/trips/ride-table';
import { MARKUP } from './stored-run';

type Group = [zone: number, hour: number, tip: number, rides: number];

function heatMapOf(groups: Group[], boroughs: string[], firstHour = 17) {
  const all = groups.flatMap((group) => Array<Group>(group[3]).fill(group));
  const rides = createTable(all.length);
  columnOf(rides, 'pickup_location_id').set(all.map(([zone]) => zone));
  columnOf(rides, 'dropoff_datetime').set(all.map(([, hour]) => Date.UTC(2018, 2, 27, hour, 30) / 1000));
  columnOf(rides, 'tip_amount').set(all.map(([, , tip]) => tip));
  const zones = boroughs.map((borough, zone_id) => ({ zone_id, zone_name: 'zone', borough }));
  const { expression: borough, labels } = new TripScope({ zones }).value('pickup_borough');
  const split = { training: everyRow(all.length).subarray(1), test: Uint32Array.of(0) };
  return tipsSection({ rides, split } as never, { borough, labels }, firstHour).markup;
}

const rowsOf = (markup: string) =>
  markup.match(/<tr>.*?<\/tr>/gs)!.map((row) => Array.from(row.matchAll(/<t[hd]\b.*?>(.*?)<\/t/g), ([, text]) => text));

test('has the means of training and test rides, from the first hour on, and marks those of few rides', () => {
  const markup = heatMapOf(
    [
      [0, 23, 1, 30],
      [0, 23, 3, 30],
      [0, 1, 4, 60],
      [1, 1, 35, 2],
    ],
    ['Queens', 'Bronx', 'Unused'],
    22,
  );
  expect(rowsOf(markup)).toEqual([
    ['Pickup borough', '23', '1', 'All'],
    ['Queens', '2.00', '4.00', '3.00'],
    ['Bronx', '', '(35.00)', '(35.00)'],
    ['All boroughs', '2.00', '5.00', '3.52'],
  ]);
  expect(markup).toMatch(/--heat: 0.00" title="60 rides">2.00.*class="few" title="2 rides".*--heat: 1.00[^>]*>5.00/s);
});

test('joins the small ones of very many boroughs, and keeps odd names as text', () => {
  const names = [MARKUP, '', ...Array.from({ length: 3000 }, (_, index) => `Borough ${index}`)];
  const markup = heatMapOf(
    names.map((_, zone): Group => [zone, 18, 2, zone < 2 ? 50 - zone : 1]),
    names,
  );
  const shown = rowsOf(markup).map(([name]) => name);
  expect(shown).toHaveLength(14);
  expect(shown.slice(1, 3)).toEqual([expect.stringMatching(/^&lt;\/script.*…$/), 'Unknown']);
  expect(shown.slice(-2)).toEqual(['2,991 others', 'All boroughs']);
  expect(markup).toContain('3,099 kept rides');
  expect(markup).not.toMatch(/<img|NaN/);
});

test('the chances and the intervals mark a group of few rides too', () => {
  const column = (most: number, last: number) => new Float64Array(41).fill(most).fill(last, -1);
  const [tips, bills] = [column(2, 0), column(12, 12)];
  const scored = { tips, bills, predictions: tips, low: column(1, 1), high: bills, chanceOfNoTip: column(0.07, 0.01) };
  const metrics = { distribution: { pinballLoss: 1, brierScore: 0.1 } };
  const noTip = noTipSection(scored as never, metrics as never)!.markup;
  expect(rowsOf(noTip).map((row) => row.at(-1))).toEqual(['No tip', '(100.0%)', '0.0%']);
  expect(JSON.parse(noTip.match(/json">(.*?)<\/script/)![1]).data.datasets[0].data).toHaveLength(1);
  const boroughs = { values: column(0, 1), labels: ['Queens', 'EWR'] };
  expect(rowsOf(coverageSection(scored as never, boroughs, metrics as never)!.markup).slice(1, 3)).toEqual([
    ['Queens', '40', '100.0%'],
    ['EWR', '1', '(0.0%)'],
  ]);
});
