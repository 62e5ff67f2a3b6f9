import { Linter } from 'eslint';
import { join } from 'node:path';
import { parser } from 'typescript-eslint';
import layers from '../scripts/lib/eslint-layers';
import { ROOT } from './support/files';

const config = { files: ['**/*.ts'], languageOptions: { parser }, plugins: { layers }, rules: { 'layers/inward': 2 } };
const faultsIn = (file: string, code: string) =>
  new Linter({ cwd: ROOT }).verify(code, [config], join(ROOT, 'src', file)).map(({ ruleId }) => ruleId);

test.each([
  ['pipeline/filters.ts', "import { x } from '../select/engine';"],
  ['pipeline/filters.ts', "import { x } from './../pipeline/../cli/log';"],
  ['pipeline/filters.ts', "const x = await import('../commands/job');"],
  ['pipeline/filters.ts', "export * from '..';"],
  ['pipeline/filters.ts', "type X = import('../config/schema').Settings;"],
  ['pipeline/filters.ts', "import fs from 'fs';"],
  ['models/linear.ts', "const fs = require('node:fs/promises');"],
  ['models/linear.ts', "import { x } from '@duckdb/node-api';"],
  ['basics/calendar.ts', "import { x } from '../commands/stages/load';"],
  ['platform/files.ts', "import { x } from '../cli/main';"],
  ['select/engine.ts', 'const x = await import(`../${name}`);'],
  ['read/source.ts', "import type { X } from '../sources/locate';"],
  ['quality/gates.ts', "import type { X } from '../runs/run-record';"],
  ['unlisted/new.ts', "import { x } from '../basics/calendar';"],
])('%s may not have %s', (file, code) => {
  expect(faultsIn(file, code)).toEqual(['layers/inward']);
});

test('an inward import passes', () => {
  expect(faultsIn('select/engine.ts', "import fs from 'node:fs'; import '../pipeline/filters';")).toEqual([]);
});
