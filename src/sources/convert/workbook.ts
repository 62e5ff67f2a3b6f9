// The sheets of an .xlsx workbook as rows of values. The spreadsheet packages either hold a whole sheet in memory or
// are many times the size of this program, and the part of the format that holds values is small.
import { posix } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { SaxesParser } from 'saxes';
import { MAX_LINE_BYTES } from '../../read/csv/blocks';
import { checkColumnLimit } from '../../read/column-matcher';
import { InputError } from '../../basics/errors';
import { formatCount } from '../../basics/format';
import type { ZipEntry } from './zip';

/** A number that is formatted as a date is wrapped, as days since 1899-12-30 whatever the workbook's own epoch. */
export type Cell = string | number | { serialDate: number } | undefined;

export interface Sheet {
  name: string;
  isHidden: boolean;
  /** Gives the rows in batches. Empty rows are included, so a row's place is its number in the sheet. */
  rows(): AsyncGenerator<Cell[][]>;
}

/** Old Macs count days from 1904. */
export interface Workbook {
  sheets: Sheet[];
  epochShift: number;
}

interface Element {
  /** Without a namespace prefix, as are the names of the attributes. */
  tag: string;
  parent: string | undefined;
  attributes: Partial<Record<string, string>>;
  text: string;
}

const DAYS_FROM_1900_TO_1904 = 1462;
const MAX_ROWS = 1_048_576;
/** The built-in number formats that show a date or a time, including the East Asian ones. */
const DATE_FORMAT_ID = /^(?:1[4-9]|2[0-27-9]|3[0-6]|4[5-7]|5[0-8])$/;
/** Quoted text, colours, locales and escaped letters in a format's code say nothing about dates. */
const NOT_A_DATE_PART = /"[^"]*"|\[[^\]]*\]|[\\_*]./g;

/** Excel itself allows 65,490 cell styles. */
const MAX_ELEMENTS = 200_000;

/** The part that lists the sheets, if the archive is an .xlsx workbook. Its package says where that is. */
export async function findMainPart(file: string, entries: ZipEntry[]): Promise<ZipEntry | undefined> {
  const entryAt = (path: string): ZipEntry | undefined =>
    entries.find(({ name }) => name.toLowerCase() === posix.join('.', path).toLowerCase());
  const relations = entryAt('_rels/.rels');
  const links = relations ? await all(elementsOf(relations, file), file) : [];
  const link = links.find(({ attributes }) => attributes.Type?.endsWith('/officeDocument'));
  const main = entryAt(link?.attributes.Target ?? 'xl/workbook.xml');
  // Word's and PowerPoint's files are such packages too.
  return main && /^(?!word\/|ppt\/).*\.xml$/i.test(main.name) ? main : undefined;
}

export async function openWorkbook(file: string, entries: ZipEntry[], main: ZipEntry): Promise<Workbook> {
  const folder = posix.dirname(main.name);
  const part = (target: string): AsyncGenerator<Element[]> => {
    const path = (target.startsWith('/') ? target.slice(1) : posix.join(folder, target)).toLowerCase();
    const entry = entries.find(({ name }) => name.toLowerCase() === path);
    if (!entry) throw damaged(file, `it lacks ${path}`);
    return elementsOf(entry, file);
  };
  const links = (await all(part(`_rels/${posix.basename(main.name)}.rels`), file)).map(({ attributes }) => attributes);
  const linked = (type: string): AsyncIterable<Element[]> | [] => {
    const target = links.find(({ Type }) => Type?.endsWith(`/${type}`))?.Target;
    return target ? part(target) : [];
  };
  const outline = await all(elementsOf(main, file), file);
  const is1904 = outline.some(({ attributes }) => /^(?:1|true)$/.test(attributes.date1904 ?? ''));
  const epochShift = is1904 ? DAYS_FROM_1900_TO_1904 : 0;
  const lookups = {
    texts: await sharedTextsOf(linked('sharedStrings')),
    isDateStyle: dateStylesOf(
      await all(linked('styles'), file, ({ parent }) => parent === 'numFmts' || parent === 'cellXfs'),
    ),
    epochShift,
  };
  const sheets = outline.flatMap(({ tag, attributes: { id, name = '', state = 'visible' } }) => {
    const link = tag === 'sheet' && links.find(({ Id, Type }) => Id === id && Type?.endsWith('/worksheet'));
    return link
      ? { name, isHidden: state !== 'visible', rows: () => rowsOf(part(link.Target ?? ''), lookups, file) }
      : [];
  });
  return { sheets, epochShift };
}

async function* rowsOf(
  sheet: AsyncIterable<Element[]>,
  { texts, isDateStyle, epochShift }: { texts: string[]; isDateStyle: boolean[]; epochShift: number },
  file: string,
): AsyncGenerator<Cell[][]> {
  let [row, value, count] = [[] as Cell[], '', 0];
  for await (const elements of sheet) {
    const rows: Cell[][] = [];
    for (const element of elements) {
      const { r: place, t: type = 'n', s: style = 0 } = element.attributes;
      if (element.tag === 'v' || isText(element)) value += element.text;
      else if (element.tag === 'c') {
        const column = place ? columnOf(place) : row.length;
        checkColumnLimit(file, column + 1);
        if (value === '') row[column] = undefined;
        else if (type === 's') row[column] = texts[Number(value)];
        else if (type === 'b') row[column] = String(value === '1' || value === 'true');
        else if (type !== 'n') row[column] = unescape(value);
        else row[column] = isDateStyle[Number(style)] ? { serialDate: Number(value) + epochShift } : Number(value);
        value = '';
      } else if (element.tag === 'row') {
        while (++count < Math.min(Number(place), MAX_ROWS)) rows.push([]);
        rows.push(row);
        row = [];
      }
    }
    yield rows;
  }
}

/** Returns 0 for A1 and 27 for AB1. */
function columnOf(place: string): number {
  let column = 0;
  for (let at = 0; place[at] >= 'A'; at++) column = column * 26 + (place.charCodeAt(at) & 31);
  return column - 1;
}

/** `rPh` holds a guide to pronunciation, which is not part of the text. */
const isText = ({ tag, parent }: Element): boolean => tag === 't' && parent !== 'rPh';

/** Excel writes a carriage return as `_x000D_`. */
const unescape = (text: string): string =>
  text.replace(/_x([\da-f]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));

async function sharedTextsOf(part: AsyncIterable<Element[]> | []): Promise<string[]> {
  const texts: string[] = [];
  let text = '';
  for await (const elements of part) {
    for (const element of elements) {
      if (isText(element)) text += element.text;
      if (element.tag !== 'si') continue;
      // Without the copy, each text would keep the whole chunk of XML that it came from in memory.
      texts.push(Buffer.from(unescape(text)).toString());
      text = '';
    }
  }
  return texts;
}

function dateStylesOf(styles: Element[]): boolean[] {
  const under = (tag: string): Element['attributes'][] =>
    styles.filter(({ parent }) => parent === tag).map(({ attributes }) => attributes);
  const codes = new Map(under('numFmts').map(({ numFmtId, formatCode }) => [numFmtId, formatCode]));
  return under('cellXfs').map(({ numFmtId = '0' }) => {
    const code = codes.get(numFmtId);
    if (code === undefined) return DATE_FORMAT_ID.test(numFmtId);
    const parts = code.split(';')[0].replace(NOT_A_DATE_PART, '');
    // Beside places for digits, as in `0.00 USD`, letters are a unit. Only fractions of a second have such places.
    return /[ymdhs]/i.test(parts) && !/[#0]/.test(parts.replace(/s[.,]0+/i, ''));
  });
}

/** Gives the elements of an XML file in batches, each when it closes. */
async function* elementsOf(entry: ZipEntry, file: string): AsyncGenerator<Element[]> {
  const [parser, decoder] = [new SaxesParser(), new StringDecoder()];
  const [open, closed]: Element[][] = [[], []];
  const withoutPrefix = (name: string): string => name.slice(name.indexOf(':') + 1);
  const addText = (text: string): void => void (open.length > 0 && (open[open.length - 1].text += text));
  parser.on('opentag', ({ name, attributes }) => {
    const tag = withoutPrefix(name);
    if (tag === 'sheet') for (const key in attributes) attributes[withoutPrefix(key)] = attributes[key];
    open.push({ tag, parent: open.at(-1)?.tag, attributes, text: '' });
  });
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('closetag', () => closed.push(...open.splice(-1)));
  parser.on('error', ({ message }) => {
    throw damaged(file, `${entry.name}:${message}`);
  });
  let bytesInElement = 0;
  for await (const chunk of entry.read()) {
    parser.write(decoder.write(chunk));
    bytesInElement = closed.length > 0 ? 0 : bytesInElement + chunk.length;
    if (bytesInElement > MAX_LINE_BYTES) throw damaged(file, 'a cell is over the limit of 1 MB');
    yield closed.splice(0);
  }
  parser.close();
}

/** The wanted elements of a part that is held in memory. */
async function all(
  part: AsyncIterable<Element[]> | [],
  file: string,
  isWanted: (element: Element) => boolean = () => true,
): Promise<Element[]> {
  const elements: Element[] = [];
  for await (const batch of part) {
    for (const element of batch) if (isWanted(element)) elements.push(element);
    if (elements.length > MAX_ELEMENTS) {
      throw new InputError(
        `${file} has more than the limit of ${formatCount(MAX_ELEMENTS)} cell styles or defined names. Save the sheet as CSV.`,
      );
    }
  }
  return elements;
}

const damaged = (file: string, reason: string): InputError =>
  new InputError(`${file} is a damaged workbook (${reason}). Save it again, or save the sheet as CSV.`);
