import { Command, Help, type OptionValues } from 'commander';
import { EXIT_CODE } from '../basics/errors';
import { withoutCredentials } from '../basics/redact';
import { PRODUCT_VERSION } from '../platform/version';
import { addCommandFlags, addItem, addJobFlags, flagValue } from './flags';
import type { Session } from './session';

const PIPED_HELP_WIDTH = 120;

const JOB_HELP = `
Examples:
  tip-model --n-first-daily-rides-to-keep 5 --test-fraction 0.01
  tip-model --trips yellow_tripdata_2024-0*.parquet --history-start-month 2023-12 --history-end-month 2024-09
  tip-model --all-rides --model best --feature-cols all
  tip-model --where "pickup_borough <> 'Manhattan'" --feature "pace=trip_minutes / (trip_distance + 1)" --feature-cols default,pace
  tip-model --trips 'months/{yyyy}-{MM}.csv.gz' --history-months 12 --quiet

Each flag is also a variable (TIP_MODEL_TEST_FRACTION) and a config-file key (testFraction).
A flag beats the environment, which beats .env, which beats the config file. --no-json and the like turn a switch off.

Exit codes: 0 done, 1 fault or unwritable output, 2 bad setting, 3 bad or insufficient input,
4 refused by a check or a gate, 5 another run holds the output folder.`;

const SEARCH_HELP = `
A query can combine these with "and", "or", "not" and brackets:
  places     from Harlem to JFK, within Brooklyn, UES -> LGA, airport pickups
  times      weekday mornings, Friday night, between 5 and 7pm, March 1-7, before 2025-03-15
  riders     paid in cash, by card, solo, 3 or more passengers
  amounts    over 3 miles, 10 to 20 minutes, under 5 mph, fare above $50, with tolls, tip of at least 20%
  vague      long, short, quick, slow, cheap, expensive, generous, stingy

Search prints how it read the words. If it does not understand some, it suggests rewordings and exits 2.`;

/** The commands. Each loads its code only when it runs, which keeps `--help` quick. */
export function createProgram(): Command {
  const program = new Command('tip-model')
    .description(
      'Trains a tip-amount model from New York taxi trip files, with metrics and feature importance. With no command, it trains.',
    )
    .usage('[flags]\n       tip-model COMMAND [flags]')
    .configureHelp({
      helpWidth: process.stdout.columns ?? PIPED_HELP_WIDTH,
      minWidthToWrap: 30,
      formatHelp: commandsFirst,
    })
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      outputError: (text, write) => write(withoutCredentials(text).replace(/('--[\w-]+)=.*'/, "$1'")),
    })
    .showHelpAfterError('tip-model --help lists the flags and commands.')
    .addHelpText('after', JOB_HELP);
  addJobFlags(program)
    .optionsGroup('About:')
    .version(PRODUCT_VERSION, '-V, --version', 'show the version')
    .helpOption('-h, --help', 'show this help')
    .hook('preAction', refuseStrayArguments)
    .action(inSession(async (session) => (await import('./commands/train')).trainCommand(session)));

  const backtest = program
    .command('backtest')
    .description('measure how wrong a model is on later months, and compare settings; no run is saved')
    .option('--folds <count>', 'how many of the last months to test on (default: 3)', flagValue)
    .option(
      '--gap <months>',
      'how many months to leave out before each test month, as when trips are published late (default: 0)',
      flagValue,
    )
    .option(
      '--vary <setting=values>',
      'try each value, as in model=linear,tip-share, history-months=3,12 or feature-cols=default,default+bill; repeat it to try every combination, 64 at most',
      addItem,
    )
    .option('--report <file>', 'also write an HTML page with a chart', flagValue);
  addJobFlags(backtest)
    .allowExcessArguments()
    .action(
      inSession(async (session, _, flags) => (await import('./commands/backtest')).backtestCommand(session, flags)),
    );

  addCommandFlags(program.command('runs'), 'runs')
    .description('list the runs, oldest first, and show which is current')
    .action(inSession(async (session) => (await import('./commands/runs')).runsCommand(session)));

  addCommandFlags(program.command('compare'), 'compare')
    .description('show what changed between two runs (default: the last two)')
    .argument('[before]', 'a run id, the start of one, current or latest')
    .argument('[after]', 'the same (default: latest)')
    .action(inSession(async (session, runs) => (await import('./commands/compare')).compareCommand(session, runs)));

  addCommandFlags(program.command('predict'), 'predict')
    .description('add a predicted tip to every row of --trips')
    .option('--run <run>', 'the run whose model to use (default: current)', flagValue)
    .option(
      '--out <file>',
      'write to this .csv, .tsv, .csv.gz, .tsv.gz or .parquet file instead of CSV to stdout; with --engine spark, a folder for Parquet or table:NAME',
      flagValue,
    )
    .option('--intervals', 'also add prediction_low and prediction_high, an 80% interval')
    .option('--distribution', 'also add chance_of_no_tip and the deciles tip_p10 to tip_p90; needs a tip-share model')
    .option('--explain', 'also add contribution_ columns: the dollars, by cause, that add up to each prediction')
    .allowExcessArguments()
    .action(
      inSession(async (session, _, flags) => (await import('./commands/predict')).predictCommand(session, flags)),
    );

  const exporter = program
    .command('export')
    .description('write a model as an ONNX file or as a SQL query, to use it without tip-model')
    .option('--out <file>', 'the file to write: its name ends in .onnx or .sql', flagValue)
    .option('--run <run>', 'the run whose model to export (default: current)', flagValue)
    .option('--intervals', 'also give prediction_low and prediction_high, an 80% interval')
    .option('--distribution', 'also give chance_of_no_tip and the deciles tip_p10 to tip_p90; needs a tip-share model')
    .option(
      '--dialect <name>',
      'the database that will run the SQL: duckdb, postgres or spark (default: duckdb)',
      flagValue,
    )
    .option('--table <name>', 'the table that the SQL reads, such as analytics.trips (default: trips)', flagValue)
    .option('--trips <file>', "a sample of that table, which gives its columns' names and types", addItem);
  addCommandFlags(exporter, 'export')
    .allowExcessArguments()
    .action(inSession(async (session, _, flags) => (await import('./commands/export')).exportCommand(session, flags)));

  addCommandFlags(program.command('evaluate'), 'predict', ['where', 'maxKeptRides', 'json'])
    .description('score a stored model on trips that have tips')
    .addHelpText(
      'after',
      '\nThe history flags have no default here: without them, every month is scored.\nRides that the model was trained on are left out.',
    )
    .option('--run <run>', 'the run whose model to score (default: current)', flagValue)
    .option(
      '--by <expression>',
      'also score each group, such as pickup_borough or "floor(trip_distance)"; repeat it for every combination, 20,000 groups at most',
      addItem,
    )
    .option('--out <file>', 'write every group of --by to this .csv file, largest first', flagValue)
    .option(
      '--strict',
      'exit 4 if the model does clearly worse than its run reported, and 3 with too few rides to tell',
    )
    .option('--no-strict', 'only warn, even if a config file or a variable sets strict')
    .allowExcessArguments()
    .action(
      inSession(async (session, _, flags) => (await import('./commands/evaluate')).evaluateCommand(session, flags)),
    );

  addCommandFlags(program.command('search'), 'predict', [
    'where',
    'json',
    'cacheDir',
    'embeddingUrl',
    'embeddingModel',
    'embeddingToken',
  ])
    .description('find rides described in plain words, and show how they tip and how the model does on them')
    .argument('[query...]', 'such as "Sunday evening card rides from Harlem over 3 miles"')
    .option('--run <run>', 'the run whose model to score (default: current, if there is one)', flagValue)
    .option(
      '--out <file>',
      'also write every matching row, as predict does: .csv, .tsv, .csv.gz or .parquet',
      flagValue,
    )
    .addHelpText('after', SEARCH_HELP)
    .action(
      inSession(async (session, words, flags) =>
        (await import('./commands/search')).searchCommand(session, words, flags),
      ),
    );

  addCommandFlags(program.command('promote'), 'promote')
    .description("put a run's model in use, to override a gate or to roll back")
    .argument('<run>', 'a run id, the start of one, or latest')
    .action(inSession(async (session, [run]) => (await import('./commands/promote')).promoteCommand(session, run)));

  // Last, since commands inherit it when they are added.
  return program.allowExcessArguments();
}

/** Commander lists the commands last, below several screens of flags. */
function commandsFirst(command: Command, helper: Help): string {
  const [usage, description, ...sections] = Help.prototype.formatHelp
    .call(helper, command, helper)
    .trimEnd()
    .split('\n\n');
  const isCommands = (section: string): number => Number(section.startsWith('Commands:'));
  return `${[usage, description, ...sections.sort((a, b) => isCommands(b) - isCommands(a))].join('\n\n')}\n`;
}

function refuseStrayArguments(program: Command, chosen: Command): void {
  const [stray] = chosen.args;
  if (stray === undefined || chosen.registeredArguments.length > 0) return;
  const commands = program.commands.map((command) => command.name()).join(', ');
  const problem = chosen === program ? `is none of the commands ${commands}` : 'follows no flag';
  chosen.error(`error: '${stray}' ${problem}. Trip files go after --trips.`);
}

type Action = (session: Session, args: string[], flags: OptionValues) => Promise<number>;

/** Flags may stand before or after a command's name. */
function inSession(action: Action): (this: Command) => Promise<void> {
  return async function () {
    const { runInSession } = await import('./session');
    const flags = { ...this.parent?.opts(), ...this.opts() };
    const exitCode = await runInSession(flags, (session) => action(session, this.args, flags));
    // A failure to write the output may have set it already.
    if (exitCode !== EXIT_CODE.done) process.exitCode = exitCode;
  };
}
