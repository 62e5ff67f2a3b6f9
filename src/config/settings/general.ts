import { ALL_COMMANDS, oneOf, setting, text, toggle } from '../setting';

export const generalSettings = {
  config: setting(text().optional(), {
    help: 'JSON file of settings, keyed as in testFraction',
    value: 'file',
    commands: ALL_COMMANDS,
  }),
  quiet: setting(toggle(), {
    help: 'print only warnings and errors, so that cron sends mail only when a person is needed; a log file still gets every line',
    commands: ['export', 'predict', 'promote'],
  }),
  logLevel: setting(oneOf(['error', 'warn', 'info', 'debug']).default('info'), {
    help: 'least severe level to log',
    value: 'level',
    commands: ALL_COMMANDS,
  }),
  logFormat: setting(oneOf(['text', 'json']).default('text'), {
    help: 'form of the log lines',
    value: 'format',
    commands: ALL_COMMANDS,
  }),
  logFile: setting(text().optional(), {
    help: 'also append the log to this file',
    value: 'file',
    commands: ALL_COMMANDS,
  }),
  force: setting(toggle(), {
    help: "let --out, --report or --log-file write to an existing file that is not the command's own kind of output; never to an input",
    commands: ALL_COMMANDS,
  }),
};
