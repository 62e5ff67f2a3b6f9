// SHA-256 digests, by which a run's files show that they are as they were written.
import { createHash } from 'node:crypto';

export const newHash = (): ReturnType<typeof createHash> => createHash('sha256');

export function digestOf(content: string | Uint8Array): string {
  return newHash().update(content).digest('hex');
}

/** Adds a digest of the other keys, for a JSON file that no other file vouches for. Its `formatVersion` must come first. */
export function withOwnDigest(content: object): object {
  return { ...content, digest: digestOf(JSON.stringify(content)) };
}

/** Whether a JSON file's content fits its own digest and the one in `run.json`, where it has those. */
export function isUnchanged(content: Record<string, unknown>, recorded: string | undefined): boolean {
  const { digest, ...rest } = content;
  return (digest === undefined || digest === digestOf(JSON.stringify(rest))) && isAsRecorded(content, recorded);
}

/** The text is made anew, in both layouts that we write, since git or an editor may harmlessly change the white space. */
function isAsRecorded(content: object, recorded: string | undefined): boolean {
  return (
    recorded === undefined ||
    [0, 2].some((indent) => digestOf(`${JSON.stringify(content, null, indent)}\n`) === recorded)
  );
}
