import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { makeTemporaryFolder, removeTemporaryFolder } from '../../src/platform/temporary-folder';
import { folderWith } from '../support/files';

test("each folder is freed by itself, and a user's own is never touched", () => {
  const folders = [makeTemporaryFolder('first'), makeTemporaryFolder('second'), folderWith()];
  expect(dirname(folders[0])).toBe(dirname(folders[1]));
  removeTemporaryFolder(folders[0]);
  removeTemporaryFolder(folders[2]);
  expect(folders.map((folder) => existsSync(folder))).toEqual([false, true, true]);
  removeTemporaryFolder(folders[1]);
  expect(existsSync(folders[1])).toBe(false);
});
