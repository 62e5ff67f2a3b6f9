// Times training alone, beside scikit-learn and LightGBM, on generated rides.
const { execFileSync } = require('node:child_process');
const { mkdtempSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { FEATURE_SETS } = require('../dist/pipeline/features');
const { BIN, median, peerPython, printTable } = require('./processes');
const { tripFile } = require('./trip-files');

/** About a million of them have no airport. */
const ROWS = 1_017_500;
const EVERY_RIDE = '--first-evening-hour 0 --n-first-daily-rides-to-keep 1000 --test-fraction 0';

const CONTESTS = [
  {
    name: 'forest',
    peer: 'scikit-learn',
    flags: '--model random-forest',
    target: 'the forest trains faster than scikit-learn',
    isMet: (ratio) => ratio < 1,
  },
  {
    name: 'boosting',
    peer: 'LightGBM',
    // LightGBM's defaults: 100 trees of 31 leaves at any depth, all features, and no early stopping.
    flags:
      '--model gradient-boosting --boosting-rounds 100 --boosting-max-leaves 31 --boosting-max-depth 30 ' +
      '--boosting-min-leaf-rides 20 --boosting-feature-fraction 1 --boosting-leaf-damping 0 ' +
      '--boosting-validation-fraction 0',
    target: "boosting takes at most LightGBM's time",
    isMet: (ratio) => ratio <= 1,
  },
  {
    name: 'tip-share',
    peer: "LightGBM's nine quantile models",
    flags: '--model tip-share',
    target: 'tip-share takes at most the time of nine quantile models',
    isMet: (ratio) => ratio <= 1,
  },
];

/** Prints the table, and gives the targets as `[what, figure, whether it is met]`. */
function measureSpeed(rounds, scratch) {
  const exported = runJob('--feature-cols extended --save-predictions', scratch);
  const split = join(exported.runDir, 'predictions.csv');
  const results = CONTESTS.flatMap((contest) =>
    ['default', 'extended'].map((set) => ({ ...contest, set, ...race(contest, set, split, rounds, scratch) })),
  );
  const ratioOf = ({ ours, theirs }) => `${(ours / theirs).toFixed(2)}×`;
  printTable(
    `Seconds to train on ${exported.metrics.training.rows.toLocaleString('en-US')} rides, median of ${rounds}`,
    ['Model', 'Features', 'tip-model', 'Peer', "Peer's time", 'Ratio'],
    results.map((row) => [row.name, row.set, row.ours.toFixed(2), row.peer, row.theirs.toFixed(2), ratioOf(row)]),
  );
  const models = [0, 1, 3].map((threads) => {
    const { runDir } = runJob(`${CONTESTS[1].flags} --threads ${threads}`, scratch);
    return readFileSync(join(runDir, 'model.json'), 'utf8');
  });
  const distinct = new Set(models).size;
  return [
    ...results.map((row) => [`${row.target} (${row.set} features)`, ratioOf(row), row.isMet(row.ours / row.theirs)]),
    ['boosting gives one model with 0, 1 and 3 worker threads', `${distinct} distinct`, distinct === 1],
  ];
}

/** Each run is a new process, and the two take turns, so that a machine's slow spell hits both alike. */
function race({ name, flags }, set, split, rounds, scratch) {
  console.error(`Timing ${name} with the ${set} features`);
  const peerArguments = [join(__dirname, 'peers', 'model_speed.py'), name, split, FEATURE_SETS[set].join()];
  const [ours, theirs] = [[], []];
  for (let round = 0; round < rounds; round++) {
    const { runDir } = runJob(`${flags} --feature-cols ${set}`, scratch);
    ours.push(JSON.parse(readFileSync(join(runDir, 'run.json'), 'utf8')).timings.train);
    theirs.push(Number(execFileSync(peerPython(), peerArguments, { encoding: 'utf8' })));
  }
  return { ours: median(ours), theirs: median(theirs) };
}

/** Each run has a folder of its own, or the gate would refuse a forest that follows a better model. */
function runJob(flags, scratch) {
  const folder = mkdtempSync(join(scratch, 'speed-'));
  const common = ['--trips', tripFile(ROWS), '--output-dir', folder, '--json', '--log-level', 'error'];
  return JSON.parse(execFileSync(process.execPath, [BIN, ...common, ...`${EVERY_RIDE} ${flags}`.split(' ')]));
}

module.exports = { measureSpeed };
