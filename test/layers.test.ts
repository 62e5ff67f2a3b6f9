import { Linter } from 'eslint';
import { join } from 'node:path';
import { parser } from 'typescript-eslint';
import layers from '../scripts/lib/eslint-layers';
import { ROOT } from './support/files';

const config = { files: ['**/*.ts'], languageOptions: { parser }, plugins: { layers }, rules: { 'layers/inward': 2 } };
const faultsIn = (file: string, code: string) =>
  new Linter({ cwd: ROOT }).verify(code, [config], join(ROOT, 'src', file)).map(({ ruleId }) => ruleId);

test.each([
  ['pipeline/filters.ts', "import { x } from '../engines/engine';"],
  ['pipeline/filters.ts', "import { x } from './../pipeline/../cli/log';"],
  ['pipeline/filters.ts', "const x = await import('../job');"],
  ['pipeline/filters.ts', "export * from '..';"],
  ['pipeline/filters.ts', "type X = import('../config/schema').Settings;"],
  ['pipeline/filters.ts', "import fs from 'fs';"],
  ['models/linear.ts', "const fs = require('node:fs/promises');"],
  ['models/linear.ts', "import { x } from '@duckdb/node-api';"],
  ['time/calendar.ts', "import { x } from '../stages/load';"],
  ['system/files.ts', "import { x } from '../cli/main';"],
  ['engines/choose.ts', 'const x = await import(`../${name}`);'],
  ['unlisted/new.ts', "import { x } from '../time/calendar';"],
])('%s may not have %s', (file, code) => {
  expect(faultsIn(file, code)).toEqual(['layers/inward']);
});

test('an inward import passes', () => {
  expect(faultsIn('engines/choose.ts', "import fs from 'node:fs'; import '../pipeline/filters';")).toEqual([]);
});
