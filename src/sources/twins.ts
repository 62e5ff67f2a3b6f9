// Files beside the trips that hold the same rows again: a packed copy, or what `predict` made of them.
import { createHash } from 'node:crypto';
import { basename, dirname, join, resolve } from 'node:path';
import { readBytesAt } from '../platform/files';
import type { StageContext } from '../config/context';
import { openUnpacked } from '../read/csv/open-text';
import { countOf } from '../basics/format';
import type { Source } from '../read/source';

const EXTENSIONS = /(?:\.(?:[ctp]sv|txt|parquet|parq|pq|jsonl?|ndjson|xls[xm]|gz|bz2|zip))+$/i;
const SCORED_HEADER = /^[^\r\n]*[,;\t|]"?prediction(?:_\d+)?"?[,;\t|\r\n]/;
/** A Parquet file's footer has each column's name after its length. */
const SCORED_FOOTER = '\x0aprediction';
const HEADER_BYTES = 1 << 16;

/** Of `t.csv`, `t.csv.gz` and `t.zip` in one folder, keeps the first. Those whose content differs are all read. */
export async function withoutPackedCopies(
  sources: Source[],
  context: StageContext & { note: (message: string) => void },
): Promise<Source[]> {
  const byStem = new Map<string, Source>();
  const kept: Source[] = [];
  for (const source of sources) {
    const stored = source.origin ?? source;
    const stems = [stored, source].map(({ name }) =>
      join(dirname(stored.path), basename(name).replace(EXTENSIONS, '')),
    );
    const twin = stems.map((stem) => byStem.get(stem)).find((other) => other && (other.origin ?? other) !== stored);
    if (twin && (await digestOf(twin, context)) === (await digestOf(source, context))) {
      context.note(`Skipped ${source.name}, which is a copy of ${twin.name}.`);
      continue;
    }
    if (twin && (twin.origin ?? twin).format !== stored.format)
      context.warn(`Both ${twin.name} and ${source.name} are read. If they hold the same trips, name only one.`);
    if (source.kind === 'file') stems.forEach((stem) => byStem.set(stem, byStem.get(stem) ?? source));
    kept.push(source);
  }
  return kept;
}

async function digestOf(source: Source, context: StageContext): Promise<string> {
  const [{ bytes, close }, hash] = [await openUnpacked(source, context), createHash('sha1')];
  try {
    for await (const chunk of bytes.chunks()) hash.update(chunk);
    return hash.digest('hex');
  } finally {
    close();
  }
}

/** A scored file is read if it is named itself, or if there are no others. */
export async function withoutScoredFiles(sources: Source[], context: StageContext): Promise<Source[]> {
  if (sources.length === 1) return sources;
  const named = new Set(context.settings.trips?.map((location) => resolve(location)));
  const scored: Source[] = [];
  for (const source of sources) {
    const { kind, path } = source.origin ?? source;
    if (kind === 'file' && !source.table && !named.has(path) && (await isScored(source, context))) scored.push(source);
  }
  if (scored.length === 0 || scored.length === sources.length) return sources;
  context.warn(
    `Skipped ${countOf(scored.length, 'file')} that predict wrote, such as ${scored[0].name}. Keep scored trips in a folder of their own.`,
  );
  return sources.filter((source) => !scored.includes(source));
}

async function isScored(source: Source, context: StageContext): Promise<boolean> {
  if (source.isEmpty) return false;
  if (source.format === 'parquet') {
    const start = Math.max(0, (source.bytes ?? 0) - HEADER_BYTES);
    return readBytesAt(source.path, start, HEADER_BYTES).includes(SCORED_FOOTER);
  }
  const { bytes, close } = await openUnpacked(source, context);
  return SCORED_HEADER.test((await bytes.peek(HEADER_BYTES).finally(close)).toString('latin1'));
}
