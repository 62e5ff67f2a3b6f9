// npm run bench [-- --rows N --rounds N --only SECTION,SECTION]
const { dirname, join } = require('node:path');
const { parseArgs } = require('node:util');
const { BIN, describeMachine, jobCommand, measureInterleaved, peerCommand, printTable } = require('./processes');
const { PREDICT_SECTIONS } = require('./predict');
const { DATA_DIR, FORMS, PARQUET_FORMS, gzipFile, tripFile, yearOfParquet } = require('./trip-files');

const US = 'tip-model';

const seconds = (result) => result.seconds.toFixed(2);
const megabytes = (result) => result.megabytes.toFixed(0);
const count = (number) => number?.toLocaleString('en-US') ?? '';
const times = (ratio) => `${ratio.toFixed(2)}×`;

/** The default of 10 million rows of CSV goes with 3 million a month, as many as TLC's yellow files have. */
const rowsAMonth = (rows) => Math.round(rows * 0.3);
const yearFolder = (rows, form) => dirname(yearOfParquet(rowsAMonth(rows), form)[0]);

/** Each section prints its table and gives its targets as `[what, figure, whether it is met]`. */
const SECTIONS = {
  csv(rows, rounds) {
    const results = againstPeers(`${count(rows)} rows of CSV`, tripFile(rows), ['DuckDB', 'Polars'], rounds);
    return targetsOf('CSV', results, 2.8, 300);
  },

  parquet(rows, rounds) {
    return PARQUET_FORMS.flatMap((form) => {
      const title = `a year of Parquet (${form}), ${count(12 * rowsAMonth(rows))} rows`;
      const results = againstPeers(title, yearFolder(rows, form), ['DuckDB', 'Polars'], rounds);
      return targetsOf(`Parquet (${form})`, results, 2.2, 400);
    });
  },

  'all-rides'(rows, rounds) {
    return PARQUET_FORMS.flatMap((form) => {
      const trips = yearFolder(rows, form);
      const commands = { default: jobCommand(trips), '--all-rides': jobCommand(trips, '--all-rides') };
      const results = measureInterleaved(commands, rounds);
      printResults(`All rides of a year of Parquet (${form})`, results);
      const { default: usual, '--all-rides': all } = results;
      const ratio = all.seconds / usual.seconds;
      return [
        [`--all-rides (${form}): at most 3× the default's time`, times(ratio), ratio <= 3],
        [`--all-rides (${form}): at most 800 MB`, `${megabytes(all)} MB`, all.megabytes <= 800],
      ];
    });
  },

  ...PREDICT_SECTIONS,

  'slower-peers'(rows, rounds) {
    const results = againstPeers(`${count(rows)} rows of CSV`, tripFile(rows), ['pandas', 'PySpark'], rounds);
    const ratio = results.PySpark.seconds / results[US].seconds;
    return [['at least 10× PySpark', times(ratio), ratio >= 10]];
  },

  scale(rows, rounds) {
    const sizes = [Math.round(rows * 0.3), rows * 3];
    const results = measureInterleaved(
      Object.fromEntries(sizes.map((size) => [count(size), jobCommand(tripFile(size))])),
      rounds,
    );
    printResults('Ten times the rows', results);
    const [small, large] = Object.values(results);
    const [memory, time] = [large.megabytes / small.megabytes, large.seconds / small.seconds];
    return [
      ['ten times the rows in at most 1.3× the memory', times(memory), memory <= 1.3],
      ['ten times the rows in at most 11× the time', times(time), time <= 11],
    ];
  },

  forms(rows, rounds) {
    const commands = Object.fromEntries(Object.keys(FORMS).map((form) => [form, jobCommand(tripFile(rows, form))]));
    const unpackOnly = ['sh', '-c', 'gzip -dc "$0" >/dev/null', gzipFile(rows)];
    const results = measureInterleaved(
      { ...commands, gzip: jobCommand(gzipFile(rows)), 'gzip -dc': unpackOnly },
      rounds,
    );
    const ratioOf = (name, base) => results[name].seconds / results[base].seconds;
    printResults('Forms of the file', results);
    const sameOrder = Object.keys(FORMS).filter((form) => form !== 'plain' && !FORMS[form].newestFirst);
    requireSameRides([...sameOrder, 'gzip'], results, 'plain');
    const limits = [
      ...sameOrder.map((form) => [form, 2, 'plain']),
      ['newest-first', 1.5, 'plain'],
      ['gzip', 1.5, 'gzip -dc'],
    ];
    return limits.map(([form, limit, base]) => [
      `${form} within ${limit}× of ${base}`,
      times(ratioOf(form, base)),
      ratioOf(form, base) <= limit,
    ]);
  },

  memory(rows, rounds) {
    const { all } = measureInterleaved(
      { all: jobCommand(tripFile(rows), '--n-first-daily-rides-to-keep', '1000000') },
      rounds,
    );
    printResults('Keeping every evening ride', { all });
    return [['every evening ride in under 1,500 MB', `${megabytes(all)} MB`, all.megabytes < 1500]];
  },

  fixtures(_, rounds) {
    const fixtures = join(__dirname, '..', 'fixtures');
    const job = [process.execPath, BIN, '--data-dir', fixtures, '--output-dir', join(DATA_DIR, 'fixtures'), '--json'];
    const commands = { 'tip-model': [...job, '--keep-runs', '1'], 'Node alone': [process.execPath, '-e', '0'] };
    printResults('A run on the fixtures', measureInterleaved(commands, 3 * rounds));
    return [];
  },

  help(_, rounds) {
    const imports = [process.execPath, join(__dirname, 'peers', 'imports-only.js')];
    const results = measureInterleaved(
      { '--help': [process.execPath, BIN, '--help'], 'importing commander and zod': imports },
      3 * rounds,
    );
    printTable(
      'Starting',
      ['', 'Milliseconds'],
      Object.entries(results).map(([name, result]) => [name, (result.seconds * 1000).toFixed(0)]),
    );
    const [help, floor] = Object.values(results).map((result) => result.seconds);
    return [['--help in under 2× the imports alone', times(help / floor), help / floor < 2]];
  },
};

function againstPeers(title, trips, peers, rounds) {
  const commands = peers.map((name) => [name, peerCommand(name.toLowerCase(), trips)]);
  const results = measureInterleaved({ [US]: jobCommand(trips), ...Object.fromEntries(commands) }, rounds);
  printResults(`The whole job on ${title}`, results);
  requireSameRides(peers, results, US);
  return results;
}

function printResults(title, results) {
  const [[firstName, first]] = Object.entries(results);
  const rows = Object.entries(results).map(([name, result]) => [
    name,
    seconds(result),
    times(result.seconds / first.seconds),
    megabytes(result),
    count(result.kept),
  ]);
  printTable(title, ['', 'Seconds', `Against ${firstName}`, 'Peak MB', 'Rides kept'], rows);
}

function targetsOf(format, { [US]: ours, ...peers }, lead, mostMegabytes) {
  const ratio = Math.min(...Object.values(peers).map((peer) => peer.seconds)) / ours.seconds;
  return [
    [`${format}: at least ${lead}× the faster peer`, times(ratio), ratio >= lead],
    [`${format}: at most ${mostMegabytes} MB`, `${megabytes(ours)} MB`, ours.megabytes <= mostMegabytes],
  ];
}

function requireSameRides(names, results, reference) {
  const other = names.find((name) => results[name].kept !== results[reference].kept);
  if (other)
    throw new Error(`${other} kept ${results[other].kept} rides, but ${reference} kept ${results[reference].kept}.`);
}

function main() {
  const text = (fallback) => ({ type: 'string', default: fallback });
  const { values } = parseArgs({
    options: { rows: text('10000000'), rounds: text('5'), only: text(Object.keys(SECTIONS).join()) },
  });
  const [rows, rounds, sections] = [Number(values.rows), Number(values.rounds), values.only.split(',')];
  if (![rows, rounds].every((number) => Number.isInteger(number) && number > 0))
    throw new Error('--rows and --rounds take whole numbers.');
  if (!sections.every((name) => name in SECTIONS)) throw new Error(`--only takes ${Object.keys(SECTIONS).join(', ')}.`);
  console.log(`${describeMachine()}; medians of ${rounds} rounds`);
  const targets = sections.flatMap((name) => SECTIONS[name](rows, rounds));
  printTable(
    'Targets',
    ['Target', 'Measured', ''],
    targets.map(([what, figure, isMet]) => [what, figure, isMet ? 'met' : 'missed']),
  );
}

try {
  main();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
