/** Where the job reports what it does; a winston logger and `console` both fit. */
export interface Logger {
  debug(message: string, fields?: object): unknown;
  info(message: string, fields?: object): unknown;
  warn(message: string, fields?: object): unknown;
}

export const silentLogger: Logger = { debug() {}, info() {}, warn() {} };
