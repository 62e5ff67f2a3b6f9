// The files of an MLflow model: the ONNX graph, and a loader in Python that feeds it from a frame of raw trips.
import { onnxFileOf } from './onnx/onnx-file';
import type { PortableModel } from './portable-model';
import { LOADER, loaderSource } from './python-loader';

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
    [`code/${LOADER}.py`]: Buffer.from(loaderSource()),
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
