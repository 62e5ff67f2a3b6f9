import { InputError } from '../../basics/errors';

/** A fault that ends the reading of a file, at a line counted from 0 within the block being read. */
export class LineFault extends Error {
  constructor(
    readonly line: number,
    problem: string,
  ) {
    super(problem);
  }

  /** The error for the user, once the block's place in its file is known. */
  inFile(name: string, firstLineOfBlock: number): InputError {
    return new InputError(`${name}, line ${firstLineOfBlock + this.line}: ${this.message}`);
  }
}

export const UNCLOSED_QUOTE =
  'a quote opens here and is not closed, so the rows after it would be lost. Close or remove the quote.';
