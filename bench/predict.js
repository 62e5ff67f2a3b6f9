// The sections of `npm run bench` on scoring and on profiling. They take 30% of --rows: 3 million by default.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { join } = require('node:path');
const { BIN, jobCommand, measureInterleaved, median, peerPython, printTable } = require('./processes');
const { DATA_DIR, PARQUET_FORMS, tripFile, yearOfParquet } = require('./trip-files');

const WORK_DIR = join(DATA_DIR, 'predict');

const sizeOf = (rows) => Math.round(rows * 0.3);
const times = (ratio) => `${ratio.toFixed(2)}×`;
const peer = (name) => join(__dirname, 'peers', `${name}_predict.py`);

/** Trains on the file, and gives the output folder. */
function train(name, trips, ...flags) {
  const folder = join(WORK_DIR, name);
  execFileSync(process.execPath, [BIN, '--trips', trips, '--output-dir', folder, '--quiet', ...flags]);
  return folder;
}

function predictCommand(folder, trips, format) {
  const out = join(WORK_DIR, `scored.${format}`);
  return [process.execPath, BIN, 'predict', '--output-dir', folder, '--out', out, '--quiet', '--trips', ...trips];
}

function evaluateCommand(folder, trips) {
  return [process.execPath, BIN, 'evaluate', '--output-dir', folder, '--quiet', '--trips', trips];
}

/** The median seconds of LightGBM's scoring alone, with as many trees and leaves as the model has. */
function lightGbmSeconds(folder, trips, rounds) {
  const { trees } = JSON.parse(fs.readFileSync(join(folder, 'current', 'model.json'), 'utf8')).parameters;
  const leaves = Math.round(trees.reduce((sum, tree) => sum + (tree.value.length + 1) / 2, 0) / trees.length);
  const score = () => Number(execFileSync(peerPython(), [peer('lightgbm'), trips, `${trees.length}`, `${leaves}`]));
  return {
    name: `LightGBM's scoring alone, ${trees.length} trees`,
    seconds: median(Array.from({ length: rounds }, score)),
  };
}

/** `limit` is the most of DuckDB's time that a linear model may take. */
function compareOn({ format, label = format, trips, tenTimes, limit }, rounds) {
  const [linear, boosting] = ['linear', 'gradient-boosting'].map((model) => train(model, trips, '--model', model));
  const results = measureInterleaved(
    {
      'tip-model, linear': predictCommand(linear, [trips], format),
      'DuckDB, linear': [peerPython(), peer('duckdb'), trips, join(WORK_DIR, `peer.${format}`)],
      'tip-model, boosted trees': predictCommand(boosting, [trips], format),
      'tip-model evaluate, linear': evaluateCommand(linear, trips),
    },
    rounds,
  );
  Object.assign(
    results,
    measureInterleaved({ 'tip-model, linear, ten times the rows': predictCommand(linear, tenTimes, format) }, 1),
  );
  const lightGbm = lightGbmSeconds(boosting, trips, rounds);
  fs.rmSync(WORK_DIR, { recursive: true });
  printTable(
    `Predicting from ${label} to ${format}`,
    ['', 'Seconds', 'Peak MB'],
    [...Object.entries(results), [lightGbm.name, lightGbm]].map(([name, { seconds, megabytes }]) => [
      name,
      seconds.toFixed(2),
      megabytes?.toFixed(0) ?? '',
    ]),
  );
  const [ours, duckDb, trees, evaluation, large] = Object.values(results);
  return [
    [`linear within ${limit}× of DuckDB's time`, ours.seconds / duckDb.seconds, limit],
    ['trees within the time of DuckDB and LightGBM', trees.seconds / (duckDb.seconds + lightGbm.seconds), 1],
    ["evaluate within 1.1× of predict's time", evaluation.seconds / ours.seconds, 1.1],
    ['ten times the rows in at most 1.3× the memory', large.megabytes / ours.megabytes, 1.3],
  ].map(([what, ratio, most]) => [`predict, ${label}: ${what}`, times(ratio), ratio <= most]);
}

const PREDICT_SECTIONS = {
  'predict-csv'(rows, rounds) {
    return compareOn(
      { format: 'csv', trips: tripFile(sizeOf(rows)), tenTimes: [tripFile(rows * 3)], limit: 1 },
      rounds,
    );
  },

  'predict-parquet'(rows, rounds) {
    return PARQUET_FORMS.flatMap((form) => {
      const months = yearOfParquet(sizeOf(rows), form);
      const label = `parquet (${form})`;
      return compareOn(
        { format: 'parquet', label, trips: months[0], tenTimes: months.slice(0, 10), limit: 1.2 },
        rounds,
      );
    });
  },

  profile(rows, rounds) {
    const trips = tripFile(sizeOf(rows));
    const results = measureInterleaved(
      { plain: jobCommand(trips), '--profile': jobCommand(trips, '--profile') },
      rounds,
    );
    printTable(
      'Profiling every column',
      ['', 'Seconds'],
      Object.entries(results).map(([name, { seconds }]) => [name, seconds.toFixed(2)]),
    );
    const ratio = results['--profile'].seconds / results.plain.seconds;
    return [['--profile within 3× of a run without it', times(ratio), ratio <= 3]];
  },
};

module.exports = { PREDICT_SECTIONS };
