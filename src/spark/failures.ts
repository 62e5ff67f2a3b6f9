import { EXIT_CODE, OutputError, TipModelError } from '../basics/errors';
import { QueryFailure } from '../read/sql/database';

/** The server cannot be used at all, whatever the query. */
export class SparkUnavailable extends TipModelError {
  constructor(
    message: string,
    /** Whether trying again may help. */
    readonly isTransient = false,
  ) {
    super(message, EXIT_CODE.input);
  }
}

/** Whether a call failed on the server or on the way to it, and not in our own code. */
export const isServerFailure = (error: unknown): boolean =>
  error instanceof QueryFailure || error instanceof SparkUnavailable;

export function failedWith(error: unknown, condition: RegExp): error is QueryFailure {
  return error instanceof QueryFailure && condition.test(error.message);
}

/** In the words of Spark 4, or of 3.5. */
export const isUnreadableFile = ({ message }: QueryFailure): boolean =>
  /FAILED_READ_FILE|CANNOT_READ_FILE|error while reading file|cannot be converted in file/.test(message);

export const failedOnCluster = ({ message }: QueryFailure): TipModelError =>
  new TipModelError(`Spark failed: ${message}. The cluster's log has the details.`, EXIT_CODE.fault);

/** Words a failure for the flag and value that named the output. */
export function cannotWrite(output: string, error: unknown): unknown {
  const failed = `Cannot write ${output}`;
  if (error instanceof SparkUnavailable) return new OutputError(`${failed}. ${error.message}`);
  if (!(error instanceof QueryFailure)) return error;
  const [sentence] = error.message.split('. ');
  if (/(?:SCHEMA|CATALOG)_NOT_FOUND/.test(sentence)) {
    return new OutputError(`${failed}: ${sentence}. Check the name, or run CREATE SCHEMA first.`);
  }
  if (sentence.includes('DATA_SOURCE_NOT_FOUND')) return new OutputError(`${failed}: the cluster lacks Delta Lake.`);
  return new OutputError(`${failed}: ${error.message}. The cluster's log has the details.`);
}
