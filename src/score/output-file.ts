import { open } from 'node:fs/promises';
import { pipeline as connect, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { codeOf, messageOf, OutputError, UsageError } from '../basics/errors';
import { writeAtomically } from '../platform/files';
import { realPathOf, statOf } from '../platform/paths';

export const STDOUT = '-';

/** Names that promise a format which is not written. Any other unknown name, such as `scored.txt`, gets CSV. */
const OTHER_FORMAT =
  /\.(?:(?:nd)?jsonl?|xls[xmb]?|ods|xml|html?|arrow|feather|ipc|orc|avro|db|sqlite3?|duckdb|pkl|pickle|rds|h5|zip|7z|tar|tgz|bz2|xz|zstd?|lz4|br|snappy|(?:parquet|parq|pq)(?=\.gz))(?:\.gz)?$/i;
/** The usual level takes several times as long as the scoring. */
const GZIP_LEVEL = 2;

export interface Output {
  format: 'csv' | 'tsv' | 'parquet';
  /** A file appears only once the content has ended. */
  write(content: AsyncIterable<Uint8Array>): Promise<void>;
}

/** Where `--out` leads, in the format that its name asks for. */
export function outputAt(out: string, signal: AbortSignal): Output {
  const write = writerFor(out, signal);
  const [other] = OTHER_FORMAT.exec(out) ?? [];
  if (other) {
    throw new UsageError(
      `--out ${out} names a ${other} file, which tip-model does not write. Use .csv, .tsv, .csv.gz, .tsv.gz or .parquet.`,
    );
  }
  const format = /\.(?:parquet|parq|pq)$/i.test(out) ? 'parquet' : /\.(?:tsv|tab)(?:\.gz)?$/i.test(out) ? 'tsv' : 'csv';
  return { format, write: (content) => write(/\.gz$/i.test(out) ? gzip(content) : content) };
}

/** These names lead to the file that the shell has opened, perhaps to append to it, and that file must not be replaced. */
export const isStdout = (out: string): boolean => out === STDOUT || /^\/dev\/(?:stdout|fd\/1)$/.test(out);

function writerFor(out: string, signal: AbortSignal): Output['write'] {
  if (isStdout(out)) return (content) => stream(content, STDOUT, signal);
  // A device or a pipe must be written to, not replaced.
  if (statOf(out)?.isFile() === false) return (content) => stream(content, out, signal);
  return (content) => writeAtomically(realPathOf(out), content);
}

function gzip(content: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  const packer = createGzip({ level: GZIP_LEVEL, chunkSize: 1 << 20 });
  // A failure reaches whoever reads the packer.
  return connect(Readable.from(content, { highWaterMark: 1 }), packer, () => {});
}

async function stream(content: AsyncIterable<Uint8Array>, out: string, signal: AbortSignal): Promise<void> {
  try {
    await pipeline(content, out === STDOUT ? awaitedStdout() : (await open(out, 'w')).createWriteStream(), { signal });
  } catch (error) {
    const code = codeOf(error) ?? '';
    if (code === 'EPIPE' || !/^E[A-Z]+$/.test(code)) throw error;
    throw new OutputError(`Cannot write the rows: ${messageOf(error)}.`);
  }
}

/** Stdout is never closed, so only a stream in front of it can wait for the outcome of the last write. */
function awaitedStdout(): Writable {
  return new Writable({ write: (bytes: Buffer, _, done) => void process.stdout.write(bytes, done) });
}
