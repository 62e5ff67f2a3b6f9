// The engines side by side, on a month of TLC-like Parquet and as many rows of CSV.
// Usage: npm run bench:engines -- [--rows 3000000] [--rounds 5] [--no-spark]
const { parseArgs } = require('node:util');
const { withSpark } = require('../scripts/spark');
const { describeMachine, jobCommand, measureInterleaved, printTable } = require('./processes');
const { tripFile, yearOfParquet } = require('./trip-files');

const OPTIONS = {
  rows: { type: 'string', default: '3000000' },
  rounds: { type: 'string', default: '5' },
  'no-spark': { type: 'boolean' },
};

async function main() {
  const { values } = parseArgs({ options: OPTIONS });
  const [rows, rounds] = [Number(values.rows), Number(values.rounds)];
  const [csv, [parquet]] = [tripFile(rows), yearOfParquet(rows)];
  console.log(`${rows.toLocaleString('en')} rows, medians of ${rounds} rounds, on ${describeMachine()}`);
  const commandsOn = (trips, ...flagLists) =>
    Object.fromEntries(flagLists.map((flags) => [flags, jobCommand(trips, ...flags.split(' '))]));
  compare('Parquet', rounds, commandsOn(parquet, '--engine duckdb', '--engine duckdb --memory-limit 256MB'));
  compare('CSV', rounds, commandsOn(csv, '--engine stream'));
  if (values['no-spark']) return;
  await withSpark((remote) => {
    const commands = commandsOn(parquet, `--engine spark --spark-remote ${remote}`);
    // The first run warms the JVMs up.
    measureInterleaved(commands, 1);
    compare('Parquet on a warm local Spark; the memory is the client’s', rounds, commands);
  });
}

function compare(title, rounds, commands) {
  const results = Object.entries(measureInterleaved(commands, rounds));
  const [[, first]] = results;
  const rows = results.map(([name, { seconds, megabytes, kept }]) => [
    name,
    seconds.toFixed(1),
    (seconds / first.seconds).toFixed(2),
    Math.round(megabytes),
    kept.toLocaleString('en'),
  ]);
  printTable(title, ['', 'Seconds', 'Against the first', 'Peak MB', 'Rides'], rows);
}

void main();
