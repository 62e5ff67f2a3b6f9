// Turns zip archives, workbooks and JSON into temporary CSV or Parquet files, so that every engine can read them.
import { posix } from 'node:path';
import type { StageContext } from '../../config/context';
import { ColumnMatcher, TRIP_VOCABULARY, ZONE_VOCABULARY } from '../../read/column-matcher';
import { openCsv } from '../../read/csv/csv-file';
import { openUnpacked } from '../../read/csv/open-text';
import { isTimeColumn, KEY_COLUMNS } from '../../trips/columns';
import { InputError } from '../../basics/errors';
import { countOf } from '../../basics/format';
import { isJson, isParquet, isZip } from '../../read/file-kinds';
import { checkFileLimit, isDataFile, isDocument, isHidden } from '../local-sources';
import { movedColumns, partitionsOf, type Skipping, type Source } from '../../read/source';
import { queryParquet } from '../query-parquet';
import { TABLE_FORMATS, THROUGH_SPARK } from '../tables/find-table';
import { checkUnpackedSize } from '../../read/unpack/limit';
import { removeTemporaryFiles, TemporaryFiles } from './temporary-files';
import type { ZipEntry } from './zip';

const START_BYTES = 1 << 16;
/** Deep enough for a workbook in a zip file in a zip file. An archive can be made to contain itself. */
const MAX_DEPTH = 5;
/** Two dates, each with its time of day, on one line. */
const TRIP_LINE = /(?:\d[-/.]\d+[-/.]\d+[ T]\d\d?:\d\d.{1,200}?){2}/;

/** Replaces each source that no engine reads as it is by the plain files that it holds. */
export async function convertSources(
  sources: Source[],
  holding: 'trips' | 'zones',
  context: StageContext & Partial<Skipping>,
): Promise<Source[]> {
  const plain: Source[] = [];
  try {
    for (const source of sources) {
      const parts = await new Conversion(source, holding, context).run();
      if (parts.length === 0 && !source.isOptional) {
        throw new InputError(
          `${source.name} holds no CSV, Parquet or JSON file with the columns of ${holding}. Check that it is the right file, or name its headers with --column NAME=HEADER.`,
        );
      }
      plain.push(...parts);
      checkFileLimit('--trips', plain.length);
    }
    return plain;
  } catch (error) {
    removeTemporaryFiles(plain);
    throw error;
  }
}

/** The conversion of one stored file. */
class Conversion {
  private readonly files: TemporaryFiles;
  private readonly matcher: ColumnMatcher;

  constructor(
    private readonly origin: Source,
    private readonly holding: 'trips' | 'zones',
    private readonly context: StageContext & Partial<Skipping>,
  ) {
    this.files = new TemporaryFiles(origin, context);
    this.matcher = new ColumnMatcher(holding === 'trips' ? TRIP_VOCABULARY : ZONE_VOCABULARY, context.settings.column);
  }

  async run(): Promise<Source[]> {
    let parts: Source[] = [];
    try {
      return (parts = await this.plainFilesOf(this.origin, 0));
    } finally {
      if (parts.length === 0) this.files.discardAll();
    }
  }

  private async plainFilesOf(source: Source, depth: number): Promise<Source[]> {
    if (source.kind !== 'file' || source.isEmpty) return [source];
    if (depth > MAX_DEPTH)
      throw new InputError(`${this.origin.name} has too many archives inside one another. Unpack it first.`);
    const parts = await this.convert(source, depth + 1);
    if (!parts) return [source];
    this.files.discard(source);
    return parts;
  }

  /** Returns undefined if the file can be read as it is. */
  private async convert(source: Source, depth: number): Promise<Source[] | undefined> {
    if (source.format === 'parquet')
      return source.isOptional && !(await this.isWantedParquet(source)) ? this.skip(source) : undefined;
    const { start, isCompressed } = await this.startOf(source);
    const isContainer = isZip(start) || isParquet(start);
    if (source.isOptional && !isContainer && !this.isWanted(start)) return this.skip(source);
    if (isJson(start)) return this.plainFilesOf(await this.fromJson(source), depth);
    // The stream engine unpacks CSV as it reads, but Spark needs a plain file.
    if (isCompressed && (isContainer || this.context.settings.engine === 'spark'))
      return this.plainFilesOf(await this.files.write(source, this.contentOf(source)), depth);
    if (!isZip(start)) return this.withPartitionColumns(source);
    return (await import('./zip')).withZip(source, (entries) => this.fromZip(source, entries, depth));
  }

  /** Spark moves a partition column out of CSV and JSON files too. The engines add it back only to Parquet. */
  private async withPartitionColumns(source: Source): Promise<Source[] | undefined> {
    const partitions = partitionsOf({ name: source.name, path: this.origin.path });
    if (movedColumns(partitions, [], this.matcher).length === 0) return undefined;
    const { withColumns } = await import('./added-columns');
    const file = await openCsv(source, this.matcher, KEY_COLUMNS.length, { signal: this.context.signal });
    try {
      const names = movedColumns(partitions, file.header.names, this.matcher);
      if (names.length === 0) return undefined;
      const values = names.map((name) => partitions.get(name));
      const csv = await this.files.write(source, withColumns(file, names, values));
      return [{ ...csv, hasAddedHeader: source.hasAddedHeader }];
    } finally {
      file.close();
    }
  }

  private async fromJson(source: Source): Promise<Source> {
    const { jsonAsCsv } = await import('../../read/unpack/json');
    const fields = new Set<string>();
    let hasLateFields = false;
    const convert = (): Promise<Source> =>
      this.files.write(
        source,
        jsonAsCsv(
          this.contentOf(source),
          source.name,
          fields,
          () => (hasLateFields = true),
          this.context.settings.decimalMark,
        ),
      );
    let csv = await convert();
    if (hasLateFields) {
      this.context.logger.info(`Reading ${source.name} again, because some fields first appear late in it`);
      this.files.discard(csv);
      csv = await convert();
    }
    return { ...csv, hasAddedHeader: true };
  }

  private async fromZip(zip: Source, entries: ZipEntry[], depth: number): Promise<Source[]> {
    const statedBytes = entries.reduce((sum, { bytes }) => sum + bytes, 0);
    checkUnpackedSize(this.origin.name, this.origin.bytes ?? 0, statedBytes);
    const workbook = await (await import('./workbook')).findMainPart(zip.name, entries);
    if (workbook) return this.fromWorkbook(zip, entries, workbook, depth);
    refuseOtherArchives(
      zip.name,
      entries.map(({ name }) => name),
    );
    const visible = entries.filter(({ name }) => !name.split('/').some(isHidden) && !isDocument(posix.basename(name)));
    const data = visible.length === 1 ? visible : visible.filter(({ name }) => isDataFile(posix.basename(name)));
    checkFileLimit(zip.name, data.length);
    const others = visible.filter((entry) => !data.includes(entry));
    others.forEach(({ name }) => this.context.onSkip?.(`${zip.name}/${name}`, 'it is not named as data'));
    if (others.length > 0 && (data.length > 0 || zip.isOptional)) {
      this.context.warn(
        `Skipped ${countOf(others.length, 'file')} in ${zip.name} not named as data, such as ${others[0].name}.`,
      );
    }
    const parts: Source[] = [];
    for (const entry of data.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const part = { name: `${zip.name}/${entry.name}`, isOptional: zip.isOptional || data.length > 1 };
      parts.push(...(await this.plainFilesOf(await this.files.write(part, entry.read()), depth)));
    }
    return parts;
  }

  private async fromWorkbook(file: Source, entries: ZipEntry[], main: ZipEntry, depth: number): Promise<Source[]> {
    const [{ openWorkbook }, { sheetAsCsv }] = await Promise.all([import('./workbook'), import('./sheet')]);
    const { sheets, epochShift } = await openWorkbook(file.name, entries, main);
    const parts: Source[] = [];
    for (const sheet of sheets) {
      const name = sheets.length === 1 ? file.name : `${file.name}/${sheet.name}`;
      if (sheet.isHidden) this.context.warn(`Skipped the hidden sheet ${name}. Unhide it to have it read.`);
      else {
        const part = { name, isOptional: file.isOptional || sheets.length > 1 };
        const { decimalMark } = this.context.settings;
        const csv = await this.files.write(part, sheetAsCsv(sheet, name, epochShift, this.matcher, decimalMark));
        parts.push(...(await this.plainFilesOf(csv, depth)));
      }
    }
    return parts;
  }

  /** Tells trips from a cover sheet, a summary or a zone table. Trips without a header count, so that they get an error. */
  private isWanted(start: Buffer): boolean {
    const text = start.toString();
    // A header that is wrapped in its cell holds a line break.
    const unwrapped = text.replace(/"[^"]*"/g, (field) => field.replace(/[\r\n]/g, ' '));
    const lines = isJson(start) ? [] : [text, unwrapped].map((each) => each.split(/[\r\n]+/, 100));
    const keys = Array.from(text.matchAll(/"([^"]{1,100})"\s*:/g), ([, key]) => key);
    const headers = lines.flat().map((line) => line.replaceAll('"', '').split(/[,;\t|]/));
    return (
      [[...new Set(keys)], ...headers].some((names) => this.areWanted(names)) ||
      lines.some((each) => each.filter((line) => TRIP_LINE.test(line)).length >= 3)
    );
  }

  private async isWantedParquet({ name, path }: Source): Promise<boolean> {
    const damaged = (reason: string): InputError =>
      new InputError(`${name} is a damaged Parquet file (${reason}). Download or export it again.`);
    const headers = (await queryParquet('SELECT name FROM parquet_schema($1)', path, damaged)).flat();
    // Only the headers can be seen here, so a file with any four known columns is left for the reader to judge.
    return this.areWanted(headers) || this.matcher.recognised(headers) >= 4;
  }

  /** Trips that have one time under another header count, so that they get an error and are not lost. */
  private areWanted(headers: string[]): boolean {
    const found = this.matcher
      .claims(headers)
      .flatMap((at, column) => (at.length > 0 ? this.matcher.names[column] : []));
    return this.holding === 'zones' ? found.includes('zone_id') : found.some(isTimeColumn) && found.length >= 4;
  }

  private skip({ name }: Source): Source[] {
    this.context.onSkip?.(name, 'it does not have the columns of trips');
    this.context.warn(`Skipped ${name}, which does not have the columns of ${this.holding}.`);
    return [];
  }

  private async startOf(source: Source): Promise<{ start: Buffer; isCompressed: boolean }> {
    const { bytes, isCompressed, close } = await openUnpacked(source, this.context);
    return { start: await bytes.peek(START_BYTES).finally(close), isCompressed };
  }

  private async *contentOf(source: Source): AsyncGenerator<Buffer> {
    const { bytes, close } = await openUnpacked(source, this.context);
    try {
      let length = 0;
      for await (const chunk of bytes.chunks()) {
        checkUnpackedSize(this.origin.name, this.origin.bytes ?? 0, (length += chunk.length));
        yield chunk;
      }
    } finally {
      close();
    }
  }
}

function refuseOtherArchives(archive: string, names: string[]): void {
  if (names.includes('xl/workbook.bin') || (names.includes('mimetype') && names.includes('content.xml')))
    throw new InputError(`${archive} is an .xlsb or OpenDocument workbook. Save it as .xlsx or CSV.`);
  const table = TABLE_FORMATS.find(({ folder, file }) =>
    names.some((name) => name.split('/').includes(folder) && (!file || file.test(posix.basename(name)))),
  );
  if (!table) return;
  const way = table.format === 'Delta' ? 'Then pass its folder to --trips.' : THROUGH_SPARK;
  throw new InputError(
    `${archive} holds a table in the ${table.format} format, whose files include deleted rows. Unpack it. ${way}`,
  );
}
