import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readJson } from './files';

/** Takes from a run what the first release did not store for later runs to check against. */
export function asFirstRelease(runDir: string) {
  const record = readJson(runDir, 'run.json');
  const laterFiles = ['training-rides.bin', 'test-errors.bin'];
  for (const key of ['findings', 'figures', 'trainingMonths', 'digests', 'digest']) delete record[key];
  record.files = record.files.filter((name) => !laterFiles.includes(name));
  writeFileSync(join(runDir, 'run.json'), JSON.stringify(record));
  for (const name of laterFiles) rmSync(join(runDir, name));
}
