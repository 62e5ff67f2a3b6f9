// Tells what a file is from its first bytes, since names mislead.
import { InputError } from '../basics/errors';
import { excerpt } from '../basics/format';

const startsWith = (bytes: Buffer, signature: string): boolean =>
  bytes.toString('latin1', 0, signature.length) === signature;

export const isGzip = (start: Buffer): boolean => startsWith(start, '\x1f\x8b');
export const isBzip2 = (start: Buffer): boolean => /^BZh[1-9]/.test(start.toString('latin1', 0, 4));
/** A workbook is a zip archive too. The second form is an archive with no files. */
export const isZip = (start: Buffer): boolean => startsWith(start, 'PK\x03\x04') || startsWith(start, 'PK\x05\x06');
export const isJson = (start: Buffer): boolean => JSON_START.test(start.toString());
export const isParquet = (start: Buffer): boolean => startsWith(start, 'PAR1');

/** An empty last block, then a checksum and a length of 0. */
const EMPTY_GZIP_END = Buffer.from('03000000000000000000', 'hex');

const EMPTY_BZIP2_BYTES = 14;

export const isEmptyArchive = (whole: Buffer): boolean =>
  isGzip(whole) ? whole.subarray(-10).equals(EMPTY_GZIP_END) : isBzip2(whole) && whole.length === EMPTY_BZIP2_BYTES;

export function isHtml(start: Buffer): boolean {
  return /^\s*(?:<\?xml[^>]*>\s*)?(?:<!--[^]*?-->\s*)*<(?:!doctype\s+html|html|head|body)\b/i.test(start.toString());
}

const unpackWith = (tool: string): string => `Unpack it first, or pipe it in: ${tool} FILE | tip-model --trips -`;

const OTHER_FORMATS = [
  [
    'PK\x03\x04',
    'a workbook or a zip archive, which cannot be read from a pipe. Save it as a file, and pass its path.',
  ],
  [
    '\xd0\xcf\x11\xe0',
    'an old Excel workbook (.xls), or one with a password. Save it as .xlsx without one, or as CSV.',
  ],
  ['PAR1', 'Parquet, which cannot be read from a pipe. Save it as a file, and pass its path.'],
  ['PARE', 'encrypted Parquet. Export it again without encryption.'],
  ['ARROW1', 'an Arrow (Feather) file. Export the data as Parquet or CSV.'],
  ['\x28\xb5\x2f\xfd', `compressed with zstd. ${unpackWith('zstd -dc')}`],
  ['7z\xbc\xaf', 'a 7-Zip archive. Unpack it first.'],
  ['\xfd7zXZ', `compressed with xz. ${unpackWith('xz -dc')}`],
  ['version https://git-lfs', 'a Git LFS pointer, not the data. Run git lfs pull.'],
] as const;

/** An object, a list of objects or of lists, or an empty list. A header such as `[vendor_id],...` is none. */
const JSON_START = /^\s*(?:\[\s*)?(?:\{\s*["}]|\[\s*["\d\]])/;
/** What S3 and its likes answer in place of a file, and what `curl -o` then saves. */
const STORE_ERROR = /^\s*(?:<\?xml[^>]*>\s*)?<Error>\s*<Code>([^<]*)/;
const MAX_CONTROL_SHARE = 0.02;

export const isNamedParquet = (name: string): boolean => /\.parquet$/i.test(name);

export function refuseUnlessText(name: string, start: Buffer): void {
  const other = otherFormatOf(name, start);
  if (other) throw new InputError(`${name} is ${other}`);
}

/** What the file is and what to do about it, unless it may be CSV. */
function otherFormatOf(name: string, start: Buffer): string | undefined {
  const signed = OTHER_FORMATS.find(([signature]) => startsWith(start, signature));
  if (signed) return signed[1];
  if (isHtml(start)) return 'a web page, not a data file. Download the data itself.';
  const text = start.toString();
  const code = STORE_ERROR.exec(text)?.[1];
  if (code !== undefined) {
    return (
      `an error page from S3 or a similar store (${excerpt(code)}), not the data: the download failed. ` +
      'Check its URL and whether that month is published yet, then download it again.'
    );
  }
  if (/^\s*<\?xml/.test(text)) return 'XML. Export the data as CSV or Parquet.';
  if (start.toString('latin1', 257, 262) === 'ustar') return 'a tar archive. Unpack it first, and pass the folder.';
  const controls = start.filter((byte) => byte < 9 || (byte > 13 && byte < 26)).length;
  if (controls <= start.length * MAX_CONTROL_SHARE) return undefined;
  return isNamedParquet(name)
    ? 'damaged or of another format: it does not start as Parquet does. Download or export it again.'
    : 'a binary file, not CSV text. Export the data as CSV or Parquet.';
}
