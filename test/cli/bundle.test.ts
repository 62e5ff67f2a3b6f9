import { spawnSync } from 'node:child_process';
import { cpSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith, ROOT } from '../support/files';

const node = (...args) => spawnSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8' });

test('V8 accepts the compiled code that the build stores for the command', () => {
  const script = `new vm.Script(fs.readFileSync('dist/command.js', 'utf8'), { cachedData: fs.readFileSync('dist/command.cache') })`;
  expect(node('-p', `${script}.cachedDataRejected`).stdout).toBe('false\n');
});

test('building again leaves the files of a running command untouched', () => {
  const writtenAt = () => ['command.js', 'command.cache'].map((name) => statSync(join(ROOT, 'dist', name)).mtimeMs);
  const before = writtenAt();
  expect(node('scripts/build-command.js')).toMatchObject({ status: 0, stderr: '' });
  expect(writtenAt()).toEqual(before);
});

test('the command still runs with compiled code that V8 does not accept, as from another version of Node', () => {
  const copy = folderWith({});
  for (const name of ['bin/tip-model.js', 'package.json', 'dist/command.js'])
    cpSync(join(ROOT, name), join(copy, name));
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  writeFileSync(join(copy, 'dist', 'command.cache'), Buffer.alloc(100, 1));
  expect(node(join(copy, 'bin', 'tip-model.js'), '--help')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('--test-fraction'),
  });
});
