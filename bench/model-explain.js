// Times the whole of `predict --explain` beside LightGBM's pred_contrib alone, on generated rides.
const { execFileSync } = require('node:child_process');
const { join } = require('node:path');
const { FEATURE_SETS } = require('../dist/pipeline/features');
const { BIN, median, peerPython, printTable } = require('./processes');
const { tripFile } = require('./trip-files');

const ROWS = 100_000;
const TREES = 100;

/** Prints the table, and gives the target as `[what, figure, whether it is met]`. */
function measureExplaining(rounds, scratch) {
  const run = (...words) =>
    execFileSync(process.execPath, [BIN, ...words, '--trips', tripFile(ROWS), '--output-dir', scratch, '--quiet']);
  const everyRide = '--first-evening-hour 0 --n-first-daily-rides-to-keep 1000 --keep-airports --save-predictions';
  const model = `--model gradient-boosting --feature-cols extended --boosting-rounds ${TREES}`;
  run(...`${everyRide} ${model} --boosting-validation-fraction 0`.split(' '));
  const peerArguments = [join(scratch, 'current', 'predictions.csv'), FEATURE_SETS.extended.join(), String(TREES)];

  const [ours, theirs] = [[], []];
  for (let round = 0; round < rounds; round++) {
    const start = performance.now();
    run('predict', '--explain', '--out', join(scratch, 'explained.csv'));
    ours.push((performance.now() - start) / 1000);
    theirs.push(
      Number(execFileSync(peerPython(), [join(__dirname, 'peers', 'lightgbm_explain.py'), ...peerArguments])),
    );
  }
  const ratio = median(ours) / median(theirs);
  printTable(
    `Seconds to explain ${ROWS.toLocaleString('en-US')} rides with ${TREES} trees, median of ${rounds}`,
    ['predict --explain, CSV to CSV', "LightGBM's pred_contrib, in memory"],
    [[ours, theirs].map((seconds) => median(seconds).toFixed(2))],
  );
  return [["--explain takes at most 2× the time of LightGBM's pred_contrib", `${ratio.toFixed(2)}×`, ratio <= 2]];
}

module.exports = { measureExplaining };
