// The kinds of output that hold trips: those of `predict` and `search`.
import type { Settings } from '../../config/schema';
import { ColumnMatcher, TRIP_VOCABULARY } from '../../read/column-matcher';
import { openCsv } from '../../read/csv/csv-file';
import { isStdout } from '../../score/output-file';
import { FILE, readFooter, rowsIn, SCHEMA_ELEMENT } from '../../score/parquet/footer';
import { structsIn, textIn } from '../../score/parquet/thrift';
import { sourceAt } from '../../sources/local-sources';
import type { OutputKind } from './kinds';

/** A number follows the name where the trips had such a column already. */
const ADDED_HEADER =
  /^(?:prediction(?:_low|_high)?|chance_of_no_tip|tip_p\d0|contribution_.+|share_effect_.+)(?:_\d+)?$/;

export const SCORED_ROWS: OutputKind = {
  flag: '--out',
  name: 'a file of trips that predict has scored',
  example: 'scored.csv',
  isStream: isStdout,
  async isOwn(path, settings) {
    const { headers, isTrips } = await outlineOf(path, settings);
    const added = headers.slice(headers.findLastIndex((header) => !ADDED_HEADER.test(header)) + 1);
    return isTrips && added.some((header) => /^prediction(?:_\d+)?$/.test(header));
  },
};

/** A folder or a table. Only the cluster can see what it holds, so `destinationAt` judges that. */
export const ROWS_ON_SPARK: OutputKind = { ...SCORED_ROWS, isFolder: true, isOwn: () => true };

/** `search` adds no column, so only this tells its output from raw trips: every row in it matches the query. */
export function matchingRows(holdsOnlyMatches: (path: string) => Promise<boolean>): OutputKind {
  return {
    ...SCORED_ROWS,
    name: 'an earlier result of this search',
    example: 'found.csv',
    async isOwn(path, settings) {
      const { isTrips, hasRows, writer = 'DuckDB' } = await outlineOf(path, settings);
      return isTrips && writer.startsWith('DuckDB') && (!hasRows || (await holdsOnlyMatches(path)));
    },
  };
}

/** Only a Parquet file names the program that wrote it. */
type Outline = { headers: string[]; isTrips: boolean; hasRows: boolean; writer?: string };

async function outlineOf(path: string, { column }: Settings): Promise<Outline> {
  const [source, matcher] = [sourceAt(path), new ColumnMatcher(TRIP_VOCABULARY, column)];
  if (source.format === 'csv') {
    const file = await openCsv(source, matcher, 1);
    file.close();
    return { headers: file.header.names, isTrips: true, hasRows: file.isLong || /\S/.test(file.sample.toString()) };
  }
  const footer = readFooter(source);
  const headers = structsIn(footer[FILE.schema]).map((element) => textIn(element[SCHEMA_ELEMENT.name]));
  const isTrips = matcher.recognised(headers) > 0;
  return { headers, isTrips, hasRows: rowsIn(footer) > 0, writer: textIn(footer[FILE.writer]) };
}
