import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { ROOT } from '../support/files';

const SIGNALS = JSON.stringify(join(ROOT, 'dist', 'cli', 'signals'));

test.each([
  ['SIGINT', 'a loop', 'for (;;);'],
  ['SIGTERM', 'native code', "require('node:crypto').pbkdf2Sync('a', 'b', 2e9, 64, 'sha512');"],
] as const)('a repeated %s ends a process that is busy in %s', async (name, _, work) => {
  const script = `require(${SIGNALS}).watchSignals(console); console.log('busy'); ${work}`;
  const child = spawn(process.execPath, ['-e', script]);
  // A watchdog that failed would leave the process running for ever.
  const rescue = setTimeout(() => child.kill('SIGHUP'), 15_000);
  await once(child.stdout, 'data');
  // The watchdog may still be starting.
  const repeat = setInterval(() => child.kill(name), 50);
  const [, signal] = await once(child, 'close');
  clearInterval(repeat);
  clearTimeout(rescue);
  expect(signal).toBe('SIGKILL');
});
