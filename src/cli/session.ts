import type { Hooks } from '../config/context';
import { commandLayers, type Layer } from '../config/layers';
import { resolveSettings } from '../config/resolve';
import type { Settings, SettingsInput } from '../config/schema';
import { EXIT_CODE, messageOf, TipModelError, UsageError } from '../basics/errors';
import { clearAbandonedFolders } from '../platform/temporary-folder';
import { type CommandLog, openLog } from './log';
import { ProgressBar } from './progress-bar';
import { watchSignals } from './signals';

/** What a command works with. */
export interface Session {
  settings: Settings;
  /** Only those that the user stated, since a stated history is never replaced. */
  stated: SettingsInput;
  /** Where those came from, weakest first. */
  layers: readonly Layer[];
  log: CommandLog;
  progress: ProgressBar;
  /** Aborted by SIGINT and SIGTERM. */
  signal: AbortSignal;
  /** The log, the progress bar and the signal, as the library takes them. */
  hooks: Hooks;
}

/** Resolves the settings, opens the log, runs a command, and gives its exit code with every failure logged. */
export async function runInSession(
  flags: Record<string, unknown>,
  command: (session: Session) => Promise<number>,
): Promise<number> {
  let settings: Settings;
  let stated: SettingsInput;
  let layers: readonly Layer[];
  try {
    layers = await commandLayers(flags, process.env);
    settings = resolveSettings(layers);
    stated = Object.fromEntries(Object.entries(settings).filter(([key]) => layers.some((layer) => key in layer)));
    if (settings.logFile !== undefined) await guardLogFile(settings.logFile, flags, settings);
  } catch (error) {
    if ((flags.logFormat ?? process.env.TIP_MODEL_LOG_FORMAT) !== 'json') throw error;
    const log = openLog({ logLevel: 'error', logFormat: 'json', quiet: false }, () => {});
    const exitCode = logFailure(error, log);
    await log.close();
    return exitCode;
  }
  const isWatched =
    process.stderr.isTTY && process.env.TERM !== 'dumb' && !settings.quiet && settings.logFormat === 'text';
  const progress = new ProgressBar(isWatched ? process.stderr : undefined);
  const log = openLog(settings, () => progress.makeRoom());
  const signals = watchSignals(log);
  const hooks: Hooks = {
    logger: log,
    signal: signals.signal,
    onProgress: (state) => progress.update(state),
    onStep: (step, shareDone) => progress.step(step, shareDone),
  };
  try {
    clearAbandonedFolders();
    return await command({ settings, stated, layers, log, progress, signal: hooks.signal, hooks });
  } catch (error) {
    const stop = signals.received();
    if (!stop) return logFailure(error, log);
    log.error(`Stopped by ${stop.name}.`);
    return stop.exitCode;
  } finally {
    progress.clear();
    await log.close();
  }
}

async function guardLogFile(logFile: string, flags: Record<string, unknown>, settings: Settings): Promise<void> {
  const [{ guardOutput }, { LOG }, { isSameFile, statOf }] = await Promise.all([
    import('./outputs/guard'),
    import('./outputs/kinds'),
    import('../platform/paths'),
  ]);
  const twin = ['out', 'report'].find((name) => typeof flags[name] === 'string' && isSameFile(flags[name], logFile));
  if (twin && statOf(logFile)?.isFile() !== false)
    throw new UsageError(`--log-file ${logFile} is also the --${twin} file. Choose another file.`);
  await guardOutput(logFile, LOG, settings);
}

/** Gives the exit code. */
function logFailure(error: unknown, log: CommandLog): number {
  if (error instanceof TipModelError) {
    log.error(error.message, { exitCode: error.exitCode });
    return error.exitCode;
  }
  if (error instanceof Error) error.stack?.split('\n').forEach((line) => log.debug(line));
  log.error(`Unexpected fault: ${messageOf(error)} (--log-level debug shows where)`, { exitCode: EXIT_CODE.fault });
  return EXIT_CODE.fault;
}
