// From bytes to text. UTF-8 is read as it is, so iconv-lite is loaded only for a file in another encoding.
import { isUtf8 } from 'node:buffer';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- A row's decoding cannot wait for `import()`.
const loadIconv = (): typeof import('iconv-lite') => require('iconv-lite') as typeof import('iconv-lite');

const BYTE_ORDER_MARKS = [
  ['\xef\xbb\xbf', undefined],
  ['\xff\xfe\0\0', 'utf-32le'],
  ['\0\0\xfe\xff', 'utf-32be'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
] as const;

/** The encoding, if it is one that must be converted before bytes can be compared with ASCII. */
export function detectEncoding(start: Buffer): { encoding?: string; markLength: number } {
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.toString('latin1', 0, mark.length) === mark);
  if (marked) return { encoding: marked[1], markLength: marked[0].length };
  // Without a mark, Latin text in UTF-16 shows as a zero in every other byte.
  const zeros = [0, 0];
  start.forEach((byte, index) => (zeros[index % 2] += byte === 0 ? 2 / start.length : 0));
  if (zeros[1] > 0.7 && zeros[0] < 0.1) return { encoding: 'utf-16le', markLength: 0 };
  if (zeros[0] > 0.7 && zeros[1] < 0.1) return { encoding: 'utf-16be', markLength: 0 };
  return { markLength: 0 };
}

export async function* toUtf8(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const [decoder, encoder] = [loadIconv().getDecoder(encoding), loadIconv().getEncoder('utf8')];
  // The decoder may keep a chunk, which its source may reuse.
  for await (const chunk of chunks) yield encoder.write(decoder.write(Buffer.from(chunk)));
  yield encoder.write(decoder.end() ?? '');
}

/** A record or a field. Each is judged alone, because a file's first byte that is not ASCII may come at its end. */
export function decode(bytes: Buffer): string {
  return isUtf8(bytes) ? bytes.toString() : loadIconv().decode(bytes, 'windows-1252');
}

/** A whole file in UTF-8, UTF-16 or UTF-32. A byte from any other encoding becomes U+FFFD. */
export function decodeUnicode(bytes: Buffer): string {
  const { encoding, markLength } = detectEncoding(bytes);
  return encoding ? loadIconv().decode(bytes, encoding) : bytes.toString('utf8', markLength);
}
