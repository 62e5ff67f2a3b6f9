import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pythonEnvironment } from '../../scripts/lib/python';

/** One environment serves this suite and the MLflow suite, since most of what they install is the same. */
const PACKAGES = ['mlflow==3.18.2', 'onnxruntime==1.32.0', 'onnx==1.24.0', 'shap==0.51.0'];

/** The folder of the environment's programs. The first call installs them, which takes a few minutes. */
export const pythonBin = () => pythonEnvironment('models', PACKAGES);

/** Runs a Python script, and returns the JSON that it prints. */
export function runPython(script: string, args: string[], env = process.env) {
  const options = { env, encoding: 'utf8', maxBuffer: 2 ** 28, stdio: 'pipe' } as const;
  return JSON.parse(execFileSync(join(pythonBin(), 'python'), [script, ...args], options));
}
