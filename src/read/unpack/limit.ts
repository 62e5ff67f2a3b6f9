import { InputError } from '../../basics/errors';

/** Real trips shrink to between a third and a fiftieth of their size. A file that shrinks far more is not trips. */
const MAX_RATIO = 200;
const ALWAYS_ALLOWED_MB = 100;

/** Refuses an archive that would fill the disk, or keep the job busy for hours. */
export function checkUnpackedSize(name: string, packedBytes: number, unpackedBytes: number): void {
  if (unpackedBytes <= Math.max(ALWAYS_ALLOWED_MB * 2 ** 20, packedBytes * MAX_RATIO)) return;
  throw new InputError(
    `${name} unpacks to more than the limit of ${MAX_RATIO} times its size (and over ${ALWAYS_ALLOWED_MB} MB). ` +
      'If you trust it, unpack it yourself and pass the result to --trips.',
  );
}
