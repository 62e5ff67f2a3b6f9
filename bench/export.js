// Times an exported ONNX model beside a LightGBM model of the same size.
// Usage: node bench/export.js [TRIP_FILE]. Without a file, the trips are generated.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { BIN, describeMachine, peerPython, printTable } = require('./processes');
const { tripFile } = require('./trip-files');

const [TRAINING_ROWS, LEAVES, ROUNDS] = [50_000, 31, 3];
/** Tip-share grows this many for each of its classes. LightGBM is given as many in all. */
const TREES = { 'gradient-boosting': 100, 'tip-share': 20 };

/** The trees grow as LightGBM's do by default: to any depth, on all features, and without early stopping. */
const FLAGS =
  '--first-evening-hour 0 --n-first-daily-rides-to-keep 1000 --feature-cols all --save-predictions ' +
  `--boosting-max-leaves ${LEAVES} --boosting-max-depth 30 --boosting-min-leaf-rides 20 ` +
  '--boosting-feature-fraction 1 --boosting-validation-fraction 0';

function measure(kind, trips, scratch) {
  const run = (...args) =>
    execFileSync(process.execPath, [BIN, ...args, '--output-dir', scratch, '--log-level', 'error']);
  const [onnx, current] = [join(scratch, 'model.onnx'), join(scratch, 'current')];
  run('--trips', trips, '--model', kind, '--boosting-rounds', TREES[kind], ...FLAGS.split(' '));
  run('export', '--out', onnx);
  const { features, parameters } = JSON.parse(fs.readFileSync(join(current, 'model.json'), 'utf8'));
  const trees = parameters.trees ?? parameters.classes.flatMap(({ chance }) => chance.trees);
  const leaves = trees.reduce((sum, { feature }) => sum + (feature.length + 1) / 2, 0);
  const peer = [join(__dirname, 'peers', 'onnx_predict.py'), onnx, join(current, 'predictions.csv'), features.join()];
  const { rows, peerLeaves, results } = JSON.parse(execFileSync(peerPython(), [...peer, trees.length, LEAVES, ROUNDS]));
  return results.map(({ threads, onnx: ours, lightgbm }) => [
    kind,
    `${leaves} and ${peerLeaves}`,
    rows.toLocaleString('en-US'),
    threads,
    ours.toFixed(2),
    lightgbm.toFixed(2),
    `${(ours / lightgbm).toFixed(2)}×`,
    ours <= lightgbm ? 'met' : 'missed',
  ]);
}

const scratch = fs.mkdtempSync(join(tmpdir(), 'tip-model-bench-'));
try {
  console.log(describeMachine());
  const trips = process.argv[2] ?? tripFile(TRAINING_ROWS);
  printTable(
    `Seconds to score trips in memory, median of ${ROUNDS}`,
    ['Model', 'Leaves', 'Rows', 'Threads', 'ONNX', 'LightGBM', 'Ratio', 'Target: at most 1×'],
    Object.keys(TREES).flatMap((kind) => measure(kind, trips, fs.mkdtempSync(join(scratch, kind)))),
  );
} finally {
  fs.rmSync(scratch, { recursive: true });
}
