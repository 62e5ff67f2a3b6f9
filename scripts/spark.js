// Starts, stops or tests against a local Spark.
// Usage: node scripts/spark.js start [4.2 | 3.5] | stop | test [4.2 | 3.5]
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { isRunning, start, stop, withSpark } = require('./lib/spark-server');

const ROOT = join(__dirname, '..');
const SHARED = join(ROOT, '..', 'shared');

/** The older release gets a short run of what differs between the two: the protocol, catalogs, and scoring. */
const SUBSET = { 4.2: [], 3.5: ['--testPathIgnorePatterns', 'contract|delta'] };

/** Tests both releases, or the one that is named or running already. */
async function test(only) {
  // The tests' queries are too short to repay the JVM's optimising compiler.
  process.env.JAVA_TOOL_OPTIONS ??= '-XX:TieredStopAtLevel=1';
  for (const version of only || isRunning() ? [only] : ['4.2', '3.5']) {
    await withSpark((remote) => {
      const jest = [require.resolve('jest/bin/jest'), '--selectProjects', 'spark', '--runInBand'];
      run([...jest, ...(SUBSET[version] ?? [])], { SPARK_REMOTE: remote, SPARK_VERSION: version });
      if (version !== '3.5' && fs.existsSync(join(SHARED, 'check-trips'))) checkRealTrips(remote);
    }, version);
  }
}

/** Real trip files with known answers, where they lie beside the checkout. */
function checkRealTrips(remote) {
  const check = (args, env) =>
    run([join(SHARED, 'check-trips'), ...args, '--engine', 'spark'], { SPARK_REMOTE: remote, ...env });
  check(['core', 'parquet', '--', '--raw-features']);
  const folder = fs.mkdtempSync(join(tmpdir(), 'tip-model-cases-'));
  try {
    check(['today', '--'], { TRIP_CASES: writeParquetCases(folder) });
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

/** A cases file names its trip files from its own folder. */
function writeParquetCases(folder) {
  const trips = join(SHARED, 'trips');
  const cases = JSON.parse(fs.readFileSync(join(trips, 'cases.json'), 'utf8'));
  for (const name of fs.readdirSync(trips)) fs.symlinkSync(join(trips, name), join(folder, name));
  const path = join(folder, 'parquet-cases.json');
  fs.writeFileSync(path, JSON.stringify(cases.filter((each) => each.trips.endsWith('.parquet'))));
  return path;
}

function run(args, env) {
  const { status } = spawnSync(process.execPath, args, {
    cwd: ROOT,
    stdio: 'inherit',
    env: { ...process.env, ...env },
  });
  if (status !== 0) process.exitCode = 1;
}

async function main(name, version) {
  const command = { start, stop, test }[name];
  if (!command) throw new Error('Usage: node scripts/spark.js start [4.2 | 3.5] | stop | test [4.2 | 3.5]');
  await command(version);
}

if (require.main === module) {
  main(...process.argv.slice(2)).catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}

module.exports = { withSpark };
