import { existsSync, realpathSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { pipeline as connect, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { codeOf, messageOf, OutputError, UsageError } from '../runtime/errors';
import { OutputFolder } from '../system/output-folder';
import { RUN_FILES } from '../runs/run-record';
import type { Source } from '../sources/source';
import { writeAtomically } from '../system/files';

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

/** Where `--out` leads, in the format that its name asks for. Refuses a place where writing would destroy something. */
export function outputAt(out: string, sources: readonly Source[], outputDir: string, signal: AbortSignal): Output {
  const write = writerFor(out, sources, outputDir, signal);
  const [other] = OTHER_FORMAT.exec(out) ?? [];
  if (other) {
    throw new UsageError(
      `--out ${out} names a ${other} file, which tip-model does not write. Use .csv, .tsv, .csv.gz, .tsv.gz or .parquet.`,
    );
  }
  const format = /\.(?:parquet|parq|pq)$/i.test(out) ? 'parquet' : /\.(?:tsv|tab)(?:\.gz)?$/i.test(out) ? 'tsv' : 'csv';
  return { format, write: (content) => write(/\.gz$/i.test(out) ? gzip(content) : content) };
}

function writerFor(out: string, sources: readonly Source[], outputDir: string, signal: AbortSignal): Output['write'] {
  // These lead to the file that the shell has opened, perhaps to append to it, and that file must not be replaced.
  if (out === STDOUT || /^\/dev\/(?:stdout|fd\/1)$/.test(out)) return (content) => stream(content, STDOUT, signal);
  const stats = existsSync(out) ? statSync(out) : undefined;
  if (stats?.isDirectory())
    throw new OutputError(`--out ${out} is a folder. Name a file, such as ${join(out, 'scored.csv')}.`);
  // A device or a pipe must be written to, not replaced.
  if (stats?.isFile() === false) return (content) => stream(content, out, signal);
  const target = realPathOf(resolve(out));
  if (
    stats &&
    sources.some(({ kind, path, origin }) => kind === 'file' && realpathSync(origin?.path ?? path) === target)
  ) {
    throw new UsageError(`--out ${out} is one of the --trips files. Choose another file.`);
  }
  refuseRunFolder(out, outputDir);
  return (content) => writeAtomically(target, content);
}

function gzip(content: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  const packer = createGzip({ level: GZIP_LEVEL, chunkSize: 1 << 20 });
  // A failure reaches whoever reads the packer.
  return connect(Readable.from(content, { highWaterMark: 1 }), packer, () => {});
}

export function refuseRunFolder(out: string, outputDir: string): void {
  if (!isInRunFolder(realPathOf(resolve(out)), new OutputFolder(outputDir))) return;
  throw new UsageError(`--out ${out} is inside a run folder, which never changes once saved. Choose another place.`);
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

/** With its links followed, as far as it exists. */
function realPathOf(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realPathOf(dirname(path)), basename(path));
}

/** This output folder's runs, or those of any other. */
function isInRunFolder(path: string, { runsDir, currentLink }: OutputFolder): boolean {
  if ([runsDir, currentLink].some((own) => (path + sep).startsWith(realPathOf(resolve(own)) + sep))) return true;
  for (let folder = dirname(path); folder !== dirname(folder); folder = dirname(folder)) {
    const isRun = basename(dirname(folder)) === basename(runsDir) && existsSync(join(folder, RUN_FILES.run));
    if (isRun) return true;
  }
  return false;
}
