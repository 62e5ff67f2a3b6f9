import { execFile } from 'node:child_process';
import { chmodSync, cpSync, existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { BIN } from '../support/command';
import { FIXTURES, folderWith, readJson, readText, ROOT } from '../support/files';

test("the tutorial's commands run as written, with the verdict that it tells of", async () => {
  const blocks = [...readText(ROOT, 'docs', 'tutorial.md').matchAll(/```sh\n([^]*?)```/g)].map(([, code]) => code);
  const cwd = folderWith({ 'bin/tip-model': `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"\n` });
  chmodSync(join(cwd, 'bin', 'tip-model'), 0o755);
  cpSync(FIXTURES, join(cwd, 'fixtures'), { recursive: true });
  const env = { PATH: `${join(cwd, 'bin')}${delimiter}${process.env.PATH}` };
  const { stdout } = await promisify(execFile)('sh', ['-ec', blocks.join('')], { cwd, env });
  expect(stdout).toMatch(/duplicate or later in the day[^]*rule of thumb[^]*gradient-boosting[^]*pace[^]*worse/);
  expect(readJson(cwd, 'output', 'current', 'run.json').settings).toMatchObject({ historyMonths: 1 });
  expect(readText(cwd, 'model.sql')).toContain('prediction');
  expect(['scored.csv', 'model.onnx'].filter((name) => !existsSync(join(cwd, name)))).toEqual([]);
});
