import { type ChildProcess, fork, spawn } from 'node:child_process';
import { join } from 'node:path';
import { ROOT } from './files';

export const BIN = join(ROOT, 'bin', 'tip-model.js');

export interface CommandOptions {
  cwd: string;
  env?: Record<string, string>;
  /** Written to stdin, which is then closed; null leaves it open. */
  input?: string | Buffer | null;
}

type Outcome = { code: number | null; signal: string | null; stdout: string; stderr: string };

/** None of the developer's own settings or proxies. */
const INHERITED = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(TIP_MODEL_|MLFLOW_|SPARK_REMOTE)|_proxy$/i.test(name)),
);

/** Starts the built command as a process of its own. */
export function startCommand(args: string[], { cwd, env = {}, input = '' }: CommandOptions) {
  const child = spawn(process.execPath, [BIN, ...args], { cwd, env: { ...INHERITED, ...env } });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  // The command may refuse its input before it has read it all.
  child.stdin.on('error', () => {});
  if (input !== null) child.stdin.end(input);
  const done = new Promise<Outcome>((resolve) =>
    child.on('close', (code, signal) => resolve({ code, signal, ...output })),
  );
  return { child, output, done };
}

const idleHosts: ChildProcess[] = [];
afterAll(() => idleHosts.splice(0).forEach((host) => host.disconnect()));

/** Runs the built command. Unless it needs a stdin or variables of its own, it shares a process with earlier ones. */
export async function runCommand(args: string[], options: CommandOptions) {
  if (options.env || options.input !== undefined) return startCommand(args, options).done;
  const host =
    idleHosts.pop() ??
    fork(join(__dirname, 'command-host.js'), {
      env: INHERITED,
      execArgv: [],
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
  return new Promise<Outcome>((resolve, reject) => {
    host
      .removeAllListeners('exit')
      .once('exit', (code) => reject(new Error(`${args.join(' ')} ended its process with ${code}.`)));
    host.once('message', (outcome: Outcome) => (idleHosts.push(host), resolve(outcome)));
    host.send({ args, cwd: options.cwd });
  });
}

/** Polls until a condition holds; jest's own timeout ends a wait that never does. */
export async function until(holds: () => unknown) {
  while (!(await holds())) await new Promise((resolve) => setTimeout(resolve, 5).unref());
}
