import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import type { Engine } from '../../../src/select/engine';
import { StreamEngine } from '../../../src/select/stream/stream-engine';
import { fileWith, folderWith } from '../../support/files';
import { csvOf, manyTrips, trip } from '../../support/trips';
import { essenceOf, REQUEST, select } from './selections';

export const selectByStream = (files: string[], request = REQUEST) =>
  select(new StreamEngine({ threads: 0 }), files, request);

const PLAIN = csvOf(manyTrips(300));
const [HEADER] = PLAIN.split('\n');
const lineOf = (changes = {}) => Object.values(trip(changes)).join();

/** Each in a zone of its own, so that every readable one is selected. */
const ODD_LINES = [
  ...['$2.50', ' 3 ', '1e2', '-0', '.5', '5.', 'NaN', 'Infinity', '0x10', '1d', '"1,234.5"', '(3)', '"4"', ''].map(
    (tip_amount) => ({ tip_amount }),
  ),
  ...[
    ...[
      '03/27/2018 06:00:00 PM',
      '2018-03-27T18:00:00.999Z',
      '2018-03-27 18:00:00+08:00',
      '2018-03-27 18:00',
      '43186.75',
    ],
    ...['2018-02-30 18:00:00', '2018-03-27 24:00:00', '2018-03-27 18:00:60', '0000-01-01 00:00:00', 'now', ''],
  ].map((pickup_datetime) => ({ pickup_datetime })),
  ...['n', 'FALSE', '0.0', ' N ', '"N"', '="N"', 'No', ''].map((store_and_fwd_flag) => ({ store_and_fwd_flag })),
  ...['7.0', '7.5', '1000000000', 'x', ''].map((dropoff_location_id) => ({ dropoff_location_id })),
].map((changes, index) => lineOf({ pickup_location_id: 200 + index, ...changes }));

const MISSHAPEN_LINES = ['', '  ', ','.repeat(16), HEADER, '1,2,3', `${lineOf()},,`, `${lineOf()},x`, '# note'];

/** An SQL engine reads CSV as the stream engine does, or refuses it. */
export function csvContract(engine: Engine) {
  test.each([
    ['odd values and misshapen rows', `${PLAIN}${[...ODD_LINES, ...MISSHAPEN_LINES].join('\n')}`],
    ['a byte-order mark, quotes and CRLF', `\ufeff${PLAIN.replace(/[^,\n]+/g, '"$&"').replaceAll('\n', '\r\n')}`],
    ['mixed line ends', PLAIN.replaceAll('\n', (_, at) => ['\r\n', '\n', '\r'][at % 3])],
    [
      'semicolons and decimal commas',
      `${PLAIN.replaceAll(',', ';').replaceAll('.', ',')}${lineOf().replaceAll(',', ';')}`,
    ],
  ])('reads CSV with %s as the stream engine does', async (_, text) => {
    const file = fileWith(text);
    const request = { ...REQUEST, profile: true };
    expect(essenceOf(await select(engine, [file], request))).toEqual(essenceOf(await selectByStream([file], request)));
  });

  test('reports on each of several CSV files', async () => {
    const folder = folderWith({ 'a.csv': PLAIN, 'b [1].csv': `${HEADER}\n${lineOf()}\n1,2,3\n` });
    const { files } = await select(engine, [join(folder, 'a.csv'), join(folder, 'b [1].csv')]);
    expect(files).toMatchObject([
      { rows: 300, unreadableRows: [] },
      { rows: 2, unreadableRows: [{ reason: 'fewer fields than the header', text: '' }] },
    ]);
  });

  test.each([
    ['a field that spans lines', `${PLAIN}${lineOf({ store_and_fwd_flag: '"a\nb"' })}\n`],
    ['a title above the header', `Trips\n${PLAIN}`],
    ['gzip', gzipSync(PLAIN)],
    ['UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le')],
    ['Windows-1252', Buffer.from(`${PLAIN}${lineOf({ tip_amount: '\xa02' })}\n`, 'latin1')],
  ])('refuses CSV with %s, and points to the stream engine', async (_, content) => {
    await expect(select(engine, [fileWith(content)])).rejects.toMatchObject({
      exitCode: 3,
      message: expect.stringMatching(/trips\.csv .* Use --engine stream/),
    });
  });
}
