// npm run bench:models -- FOLDER [--seeds N --rounds N --only tips|peers|distribution|speed|explain]
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const { join, parse, resolve } = require('node:path');
const { parseArgs } = require('node:util');
const { TipModelError } = require('../dist');
const { measureAccuracy } = require('./model-accuracy');
const { measureDistribution } = require('./model-distribution');
const { measureExplaining } = require('./model-explain');
const { measureSpeed } = require('./model-speed');
const { measureTips } = require('./model-tips');
const { describeMachine, printTable } = require('./processes');

const USAGE = `Usage: npm run bench:models -- FOLDER [--seeds 5] [--rounds 5] [--only tips|peers|distribution]
       npm run bench:models -- --only speed|explain [--rounds 5]
FOLDER holds real trip files as CSV or Parquet, such as those that the NYC TLC publishes.`;

const usageError = (problem) => new TipModelError(`${problem}\n${USAGE}`, 2);

async function main() {
  const { folder, only, seeds, rounds } = readArguments();
  const wants = (part) => only === undefined || only === part;
  const files = ['speed', 'explain'].includes(only) ? [] : tripFilesIn(folder);
  const scratch = fs.mkdtempSync(join(tmpdir(), 'tip-model-bench-'));
  try {
    console.log(describeMachine());
    const targets = [
      ...(wants('tips') ? await measureTips(files, seeds, scratch) : []),
      ...(wants('peers') ? await measureAccuracy(files, seeds, scratch) : []),
      ...(wants('distribution') ? await measureDistribution(files, scratch) : []),
      ...(wants('speed') ? measureSpeed(rounds, scratch) : []),
      ...(wants('explain') ? measureExplaining(rounds, scratch) : []),
    ];
    const rows = targets.map(([what, figure, isMet]) => [what, figure, isMet ? 'met' : 'missed']);
    printTable('Targets', ['Target', 'Measured', ''], rows);
  } finally {
    fs.rmSync(scratch, { recursive: true });
  }
}

function readArguments() {
  const count = { type: 'string', default: '5' };
  const options = { only: { type: 'string' }, seeds: count, rounds: count };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (![undefined, 'tips', 'peers', 'distribution', 'speed', 'explain'].includes(values.only))
    throw usageError('--only must be tips, peers, distribution, speed or explain.');
  const bad = ['seeds', 'rounds'].find((name) => !/^[1-9]\d*$/.test(values[name]));
  if (bad) throw usageError(`--${bad} must be a whole number of at least 1.`);
  return { folder: positionals[0], only: values.only, seeds: Number(values.seeds), rounds: Number(values.rounds) };
}

/** Of files that differ only in their format, one is enough. */
function tripFilesIn(folder) {
  if (!folder) throw usageError('Accuracy is measured on real trips, so name a folder of them.');
  // npm runs a script from the project's root, wherever it was called.
  const path = resolve(process.env.INIT_CWD ?? '.', folder);
  if (!fs.statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw usageError(`${folder} is not a folder.`);
  const names = fs.readdirSync(path).filter((name) => /\.(csv|parquet)$/.test(name));
  return [...new Map(names.sort().map((name) => [parse(name).name, join(path, name)])).values()];
}

main().catch((error) => {
  const isExpected = error instanceof TipModelError || error.code?.startsWith?.('ERR_PARSE_ARGS');
  console.error(isExpected ? error.message : error);
  process.exitCode = isExpected ? 2 : 1;
});
