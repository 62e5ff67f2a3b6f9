// The files of an MLflow model: the ONNX graph, and a loader in Python that feeds it from a frame of raw trips.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { absentValuesOf, normaliseHeader, TRIP_VOCABULARY } from '../read/column-matcher';
import { IS_UTC } from '../read/sql/zoned-columns';
import { COLUMNS, FLAG_NO_WORDS, PAYMENT_WORDS, type TripColumn } from '../trips/columns';
import { TAXI_HEADERS } from '../trips/file-layout';
import { FOR_HIRE_HEADERS } from '../trips/unmetered';
import { EPOCH } from '../basics/parse-time';
import { onnxFileOf } from './onnx/onnx-file';
import type { PortableModel } from './portable-model';

const LOADER = 'tip_model_loader';
/** onnxruntime 1.21 is the first to have the tree ensemble in doubles. */
const REQUIREMENTS = ['mlflow>=3', 'numpy', 'onnxruntime>=1.21', 'pandas>=2'];
const PYTHON_VERSION = '3.11';

/** It names no inputs, since MLflow would refuse TLC's column names before the loader could see them. */
const SIGNATURE = {
  inputs: null,
  outputs: null,
  params: JSON.stringify([{ name: 'distribution', type: 'boolean', default: false, shape: null }]),
};

/** Returns each file's content by its path. `ids` name the run and the logged model in MLflow. */
export function mlflowFilesOf(
  model: PortableModel,
  ids: { run_id: string; model_id: string },
): Record<string, Uint8Array> {
  // JSON is YAML too.
  const json = (content: object): Buffer => Buffer.from(`${JSON.stringify(content, null, 2)}\n`);
  const flavors = {
    python_function: {
      loader_module: LOADER,
      python_version: PYTHON_VERSION,
      code: 'code',
      env: { virtualenv: 'python_env.yaml', conda: 'conda.yaml' },
    },
    onnx: { data: 'model.onnx', providers: ['CPUExecutionProvider'] },
  };
  return {
    MLmodel: json({
      flavors,
      ...ids,
      signature: SIGNATURE,
      metadata: { tip_model_run_id: model.runId, model: model.kind },
    }),
    'model.onnx': onnxFileOf(model),
    'reading.json': json(readingOf(model)),
    [`code/${LOADER}.py`]: readFileSync(join(__dirname, '..', '..', 'python', `${LOADER}.py`)),
    'requirements.txt': Buffer.from(`${REQUIREMENTS.join('\n')}\n`),
    'python_env.yaml': json({
      python: PYTHON_VERSION,
      build_dependencies: ['pip'],
      dependencies: ['-r requirements.txt'],
    }),
    'conda.yaml': json({
      name: 'tip-model',
      channels: ['conda-forge'],
      dependencies: [`python=${PYTHON_VERSION}`, 'pip', { pip: REQUIREMENTS }],
    }),
  };
}

/** The trip reader's tables, for the loader. NaN becomes null in JSON, and NaN again in numpy. */
function readingOf({ columns, required, forScope, otherServices }: PortableModel): object {
  const forHireHeaders: Partial<Record<TripColumn, string>> = FOR_HIRE_HEADERS;
  const describe = (name: TripColumn, isForHire: boolean): object => {
    const absent = absentValuesOf(isForHire ? [FOR_HIRE_HEADERS.fare_amount] : []);
    const headers = [name, ...TRIP_VOCABULARY[name], (isForHire && forHireHeaders[name]) || name];
    return {
      headers: [...new Set(headers.map(normaliseHeader))],
      isRequired: required.includes(name) && !(name in absent),
      whenAbsent: name in absent ? absent[name] : forScope.includes(name) ? 'inf' : NaN,
    };
  };
  const columnOf = (name: TripColumn): object => ({
    type: COLUMNS[name].type,
    isOptional: COLUMNS[name].whenMissing !== undefined,
    taxi: describe(name, false),
    forHire: describe(name, true),
  });
  return {
    columns: Object.fromEntries(columns.map((name) => [name, columnOf(name)])),
    forHire: { has: normaliseHeader(FOR_HIRE_HEADERS.fare_amount), lacks: normaliseHeader('fare_amount') },
    taxiHeaders: Object.fromEntries(
      Object.entries(TAXI_HEADERS).map(([taxi, header]) => [taxi, normaliseHeader(header)]),
    ),
    otherServices,
    flagNoWords: FLAG_NO_WORDS,
    paymentCodes: Object.fromEntries(
      PAYMENT_WORDS.flatMap((words, code) => words.map((word) => [normaliseHeader(word), code])),
    ),
    epoch: EPOCH,
    utcPattern: IS_UTC.source,
  };
}
