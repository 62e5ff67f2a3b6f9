import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MAX_COLUMNS } from '../../../src/read/column-matcher';
import { fileWith, folderWith } from '../../support/files';
import { failure, jobWith, selectFrom } from '../../support/job';
import { csvOf, manyTrips, trip } from '../../support/trips';
import { copyToParquet, writeParquet } from '../contract/data';

const parquetOf = (query: string, options?: string) =>
  copyToParquet(join(folderWith(), 'file.parquet'), query, options);

describe('zones in Parquet', () => {
  const trips = csvOf([1, 5, 6].map((id) => trip({ pickup_location_id: id })));
  const zonesOf = (rows: string, columns = 'LocationID, Zone') => parquetOf(`FROM (VALUES ${rows}) AS t(${columns})`);

  test.each([
    ["TLC's layout with empty names", `(5, 'An Airport'), (6, NULL), (NULL, NULL)`, undefined],
    [
      'ids as doubles',
      `('AIRPORT', 5::DOUBLE, 'Queens'), ('Park', 6::DOUBLE, 'Airport')`,
      'zone_name, zone_id, borough',
    ],
    ['ids as text', `('5', 'Airport', [1, 2])`, 'locationid, zone, shape'],
  ])('may have %s', async (_, rows, columns) => {
    const { rides } = await selectFrom(trips, { zones: await zonesOf(rows, columns) });
    expect(rides.map((ride) => ride.pickup_location_id)).toEqual([1, 6]);
  });

  test.each([
    ['a row without an id', `(5, 'Park'), (NULL, 'Airport')`, undefined, /file.parquet, row 2: .*no whole number/],
    ['no names', `(5, NULL)`, undefined, /names no zones/],
    ['no column of names', `(5, 'Airport')`, 'LocationID, x', /lacks the column zone_name/],
  ])('are refused with %s', async (_, rows, columns, message) => {
    await expect(selectFrom(trips, { zones: await zonesOf(rows, columns) })).rejects.toMatchObject(failure(3, message));
  });
});

test('files that differ only in a type are each read by their own', async () => {
  const folder = folderWith();
  const rows = manyTrips(300);
  for (const [part, type] of ['DOUBLE', 'VARCHAR', 'FLOAT'].entries())
    await writeParquet(join(folder, `${part}.parquet`), rows.slice(part * 100, part * 100 + 100), { tip_amount: type });
  const job = jobWith({ trips: folder });
  await job.transform();
  expect([...job.preparedRides]).toEqual((await selectFrom(csvOf(rows))).rides);
});

test('a file with too many columns is refused', async () => {
  // Writing so many columns takes long, but a footer that only lists them will do. This is Thrift's compact form.
  const varint = (value: number): number[] => (value < 128 ? [value] : [(value & 127) | 128, ...varint(value >> 7)]);
  const columns = MAX_COLUMNS + 1;
  const root = [0x48, 1, 0x72, 0x15, ...varint(2 * columns), 0];
  const integerColumn = [0x15, 2, 0x25, 2, 0x18, 1, 0x63, 0];
  const schema = [0x19, 0xfc, ...varint(columns + 1), ...root, ...Array(columns).fill(integerColumn).flat()];
  const footer = Buffer.from([0x15, 2, ...schema, 0x16, 0, 0x19, 0x0c, 0]);
  const length = Buffer.from(Uint32Array.of(footer.length).buffer);
  const trips = fileWith(Buffer.concat([Buffer.from('PAR1'), footer, length, Buffer.from('PAR1')]), 'wide.parquet');
  await expect(jobWith({ trips }).transform()).rejects.toMatchObject(failure(3, /has 16,385 columns.*limit of 16,384/));
});

test('a valid codec that DuckDB lacks is not called damage', async () => {
  const trips = await writeParquet(join(folderWith(), 'trips.parquet'), [trip()]);
  // In the footer a column's codec follows its name. Snappy becomes LZO.
  const bytes = readFileSync(trips);
  const beforeCodec = 'tip_amount\x15';
  bytes[bytes.lastIndexOf(`${beforeCodec}\x02`) + beforeCodec.length] = 0x06;
  writeFileSync(trips, bytes);
  const error = await jobWith({ trips, featureCols: 'month' })
    .transform()
    .catch((thrown) => thrown);
  expect(error).toMatchObject(failure(3, /LZO.*cannot decode/));
  expect(error.message).not.toContain('damaged');
});
