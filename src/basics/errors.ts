/** What the command's exit code means. */
export const EXIT_CODE = { done: 0, fault: 1, usage: 2, input: 3, refused: 4, locked: 5 } as const;

/** A failure that the user can act on: its message names the cause and the way out. */
export class TipModelError extends Error {
  /** Where the rows went, if the failure is that no ride is left. */
  declare counts?: Record<string, number>;

  constructor(
    message: string,
    /** The code that the command exits with. */
    readonly exitCode: number,
  ) {
    super(message);
    this.name = new.target.name;
  }
}

/** A bad flag, setting or call. */
export class UsageError extends TipModelError {
  constructor(message: string) {
    super(message, EXIT_CODE.usage);
  }
}

/** Missing, unreadable or insufficient input. */
export class InputError extends TipModelError {
  constructor(message: string) {
    super(message, EXIT_CODE.input);
  }
}

/** Output that could not be written. */
export class OutputError extends TipModelError {
  constructor(message: string) {
    super(message, EXIT_CODE.fault);
  }
}

/** The `code` of a Node error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | null)?.message;
  return typeof message === 'string' ? message : String(error);
}

/** Whether the operating system reported this error, as it does for a missing file or a full disk. */
export function isSystemError(error: unknown): boolean {
  return /^E[A-Z]+$/.test(codeOf(error) ?? '') || (error as { syscall?: unknown } | null)?.syscall !== undefined;
}
