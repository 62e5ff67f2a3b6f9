import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Writable } from 'node:stream';
import { createLogger, format, type Logform, transports } from 'winston';
import type { Settings } from '../config/schema';
import { messageOf } from '../basics/errors';
import type { Logger } from '../basics/logger';
import { withoutCredentials } from '../basics/redact';
import { makeFolder, writing } from '../platform/files';
import { printable } from '../basics/format';

export interface CommandLog extends Logger {
  error(message: string, fields?: object): unknown;
  /** Resolves when every line has been written. */
  close(): Promise<void>;
}

type LogSettings = Pick<Settings, 'logLevel' | 'logFormat' | 'logFile' | 'quiet'>;

const harmless = format((entry) => ({ ...entry, message: withoutCredentials(String(entry.message)) }));

/** Logs to stderr, and to a file if asked. `beforeLine` runs before each line on stderr. */
export function openLog({ logLevel, logFormat, logFile, quiet }: LogSettings, beforeLine: () => void): CommandLog {
  const transport = (
    level: string,
    withTime: boolean,
    write: (line: string) => void,
  ): transports.StreamTransportInstance =>
    new transports.Stream({
      level,
      format: logFormat === 'json' ? format.json() : textFormat(withTime),
      stream: new Writable({
        decodeStrings: false,
        write(line: string, _, done) {
          write(line);
          done();
        },
      }),
    });
  const toStderr = transport(quiet && logLevel !== 'error' ? 'warn' : logLevel, false, (line) => {
    beforeLine();
    process.stderr.write(line);
  });
  const logger = createLogger({
    level: logLevel,
    format: format.combine(harmless(), format.timestamp()),
    transports: logFile === undefined ? [toStderr] : [toStderr, transport(logLevel, true, appenderFor(logFile))],
  });
  return {
    debug: (message, fields) => logger.log({ ...fields, level: 'debug', message }),
    info: (message, fields) => logger.log({ ...fields, level: 'info', message }),
    warn: (message, fields) => logger.log({ ...fields, level: 'warn', message }),
    error: (message, fields) => logger.log({ ...fields, level: 'error', message }),
    close: async () => void (await once(logger.end(), 'finish')),
  };
}

function textFormat(withTime: boolean): Logform.Format {
  // Only an indented line may continue an entry, so that a line break in a file's name cannot forge another.
  return format.printf(
    ({ timestamp, level, message }) =>
      `${withTime ? `${String(timestamp)} ` : ''}${level}: ${String(message)
        .split(/\n(?= {2})/)
        .map(printable)
        .join('\n')}`,
  );
}

/** Appends synchronously: winston's file transport buffers, so a killed run would lose its last lines. */
function appenderFor(path: string): (line: string) => void {
  writing(`the --log-file ${path}`, () => {
    makeFolder(dirname(path));
    appendFileSync(path, '');
  });
  let hasFailed = false;
  return (line) => {
    try {
      appendFileSync(path, line);
    } catch (error) {
      if (!hasFailed)
        process.stderr.write(`warn: ${printable(`Cannot write the --log-file ${path}: ${messageOf(error)}`)}\n`);
      hasFailed = true;
    }
  };
}
