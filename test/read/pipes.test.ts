import { execFileSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { openText } from '../../src/read/csv/open-text';
import { sourceAt } from '../../src/sources/local-sources';
import { folderWith } from '../support/files';
import { jobWith } from '../support/job';
import { csvOf, manyTrips } from '../support/trips';

const onLinux = process.platform === 'linux' ? test : test.skip;

function namedPipe() {
  const path = join(folderWith(), 'pipe');
  execFileSync('mkfifo', [path]);
  return path;
}

onLinux('a named pipe is read to its end, though its writer comes late', async () => {
  const trips = namedPipe();
  setTimeout(() => writeFile(trips, csvOf(manyTrips(3000))), 200);
  expect((await jobWith({ trips }).transform()).read).toBe(3000);
});

onLinux('the wait for a pipe that nobody writes to can be stopped', async () => {
  const opening = openText(sourceAt(namedPipe()), { signal: AbortSignal.timeout(50) });
  await expect(opening).rejects.toMatchObject({ name: expect.stringMatching(/Abort|Timeout/) });
});
