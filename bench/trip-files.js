// Writes the benchmark's trip files once, into the ignored cache folder.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { join } = require('node:path');
const { CACHE_DIR, pythonEnvironment } = require('../scripts/lib/python');
const { COLUMNS, fieldsOf, syntheticTrips, usTime } = require('../scripts/lib/synthetic-trips');

const DATA_DIR = join(CACHE_DIR, 'bench');

const PEER_PACKAGES = [
  'duckdb==2.0.1',
  'polars==2.2.0',
  'pandas==3.1.2',
  'pyarrow==26.0.1',
  'pyspark==4.2.0',
  'lightgbm==4.7.0',
  'onnxruntime==1.32.0',
  'scikit-learn==1.9.1',
];

const peerPython = () => join(pythonEnvironment('bench', PEER_PACKAGES), 'python');

const TLC_NAMES = {
  vendor_id: 'VendorID',
  pickup_datetime: 'tpep_pickup_datetime',
  dropoff_datetime: 'tpep_dropoff_datetime',
  passenger_count: 'passenger_count',
  trip_distance: 'trip_distance',
  rate_code: 'RatecodeID',
  store_and_fwd_flag: 'store_and_fwd_flag',
  pickup_location_id: 'PULocationID',
  dropoff_location_id: 'DOLocationID',
  payment_type: 'payment_type',
  fare_amount: 'fare_amount',
  extra: 'extra',
  mta_tax: 'mta_tax',
  tip_amount: 'tip_amount',
  tolls_amount: 'tolls_amount',
  imp_surcharge: 'improvement_surcharge',
  total_amount: 'total_amount',
};

const FORMS = {
  plain: {},
  'tlc-names': { columns: Object.keys(TLC_NAMES), header: Object.values(TLC_NAMES) },
  crlf: { lineEnd: '\r\n' },
  'trailing-fields': { lineEnd: ',,\n' },
  'us-dates': { formatTime: usTime },
  quoted: { join: (fields) => `"${fields.join('","')}"` },
  'newest-first': { newestFirst: true },
};

/** Calls `write` with a temporary path unless the file is already there. */
function cached(name, write) {
  const path = join(DATA_DIR, name);
  if (fs.existsSync(path)) return path;
  console.error(`Generating ${name}`);
  fs.mkdirSync(DATA_DIR, { recursive: true });
  write(`${path}.partial`);
  fs.renameSync(`${path}.partial`, path);
  return path;
}

function tripFile(rows, form = 'plain') {
  const { columns = COLUMNS, header = columns, lineEnd = '\n', formatTime, newestFirst } = FORMS[form];
  const joinFields = FORMS[form].join ?? ((fields) => fields.join(','));
  return cached(`${form}-${rows}.csv`, (path) => {
    const file = fs.openSync(path, 'w');
    let text = joinFields(header) + lineEnd.replaceAll(',', '');
    for (const trip of syntheticTrips({ rows, newestFirst })) {
      text += joinFields(fieldsOf(trip, columns, formatTime)) + lineEnd;
      if (text.length < 1 << 16) continue;
      fs.writeFileSync(file, text);
      text = '';
    }
    fs.writeFileSync(file, text);
    fs.closeSync(file);
  });
}

function gzipFile(rows) {
  return cached(`plain-${rows}.csv.gz`, (path) => {
    const file = fs.openSync(path, 'w');
    execFileSync('gzip', ['-c', tripFile(rows)], { stdio: ['ignore', file, 'inherit'] });
    fs.closeSync(file);
  });
}

/** The ways in which tlc_year.py can store its trips. */
const PARQUET_FORMS = ['tlc', 'pandas', 'small-groups'];

/** The paths of twelve monthly files. */
function yearOfParquet(rowsAMonth, form = 'tlc') {
  const write = (path) =>
    execFileSync(peerPython(), [join(__dirname, 'tlc_year.py'), path, String(rowsAMonth), form], { stdio: 'inherit' });
  const folder = cached(`${form}-year-${rowsAMonth}`, write);
  return fs
    .readdirSync(folder)
    .sort()
    .map((name) => join(folder, name));
}

module.exports = { DATA_DIR, FORMS, PARQUET_FORMS, peerPython, cached, gzipFile, tripFile, yearOfParquet };
