// One unchanged command, run in three months against a server that misbehaves.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand, startCommand, until } from '../support/command';
import { folderWith, readJson, readText } from '../support/files';
import { dropHalfWay, serve } from '../support/server';
import { csvOf, manyTrips } from '../support/trips';

const year = manyTrips(14_000, { days: 212 });
const tripsOf = (month: string) => year.filter((row) => String(row.pickup_datetime).startsWith(month));

test('three scheduled months end with the last sound model in use', async () => {
  const published = new Map(['2018-01', '2018-02', '2018-03'].map((month) => [month, csvOf(tripsOf(month))]));
  const faults = new Map<string, (response) => void>();
  const sent: string[] = [];
  const { url } = await serve((request, response) => {
    const month = /\d{4}-\d\d/.exec(request.url!)![0];
    const [fault, body] = [faults.get(month), published.get(month)];
    if (fault && faults.delete(month)) return fault(response);
    if (!body)
      return response
        .writeHead(403, { 'content-type': 'application/xml' })
        .end('<Error><Code>AccessDenied</Code></Error>');
    if (request.headers['if-none-match'] === `"${month}"`) return response.writeHead(304).end();
    sent.push(month);
    response.writeHead(200, { etag: `"${month}"` }).end(body);
  });
  const cwd = folderWith();
  const window = (asOf: string) => [
    '--trips',
    `${url}/trips_{yyyy}-{MM}.csv`,
    '--history-months',
    '5',
    '--as-of',
    asOf,
  ];
  const scheduled = (asOf: string) => [
    ...window(asOf),
    ...'--cache-dir cache --keep-runs 2 --quiet --log-file'.split(' '),
    `${asOf}.log`,
  ];
  const current = () => readJson(cwd, 'output', 'current', 'run.json');
  const monthsRead = (asOf: string) => readText(cwd, `${asOf}.log`).match(/(?<=Reading .*trips_)\d{4}-\d\d/g);
  const silentSuccess = { code: 0, stdout: '', stderr: '' };

  // June: a rate limit and a dropped download. The two newest months are not out yet.
  faults.set('2018-01', (response) => response.writeHead(429, { 'retry-after': '1' }).end());
  faults.set('2018-02', (response) => dropHalfWay(response, published.get('2018-02')!));
  expect(await runCommand(scheduled('2018-06-05'), { cwd })).toMatchObject(silentSuccess);
  const june = current();
  expect(june.notes).toContainEqual(expect.stringMatching(/newest months, 2018-04, 2018-05/));

  // July: killed in mid-download, then run again.
  published.set('2018-04', csvOf(tripsOf('2018-04')));
  faults.set('2018-04', (response) => response.writeHead(200).write(published.get('2018-04')!.slice(0, 5000)));
  const downloads = () => readdirSync(join(cwd, 'data', 'downloads'));
  const killed = startCommand(scheduled('2018-07-05'), { cwd });
  await until(() => downloads().some((name) => name.endsWith('partial')));
  killed.child.kill('SIGKILL');
  await killed.done;
  expect(current()).toEqual(june);
  expect(await runCommand(scheduled('2018-07-05'), { cwd })).toMatchObject(silentSuccess);
  const july = current();
  expect(july.comparison).toMatchObject({ runId: june.runId });
  expect([monthsRead('2018-07-05'), downloads().filter((name) => name.endsWith('partial'))]).toEqual([['2018-04'], []]);

  // August: the new month's tips are in cents.
  published.set(
    '2018-05',
    csvOf(tripsOf('2018-05').map((row) => ({ ...row, tip_amount: Math.round(Number(row.tip_amount) * 100) }))),
  );
  expect(await runCommand(scheduled('2018-08-05'), { cwd })).toMatchObject({
    code: 4,
    stderr: expect.stringMatching(/refused.*In 2018-05, the median tip/),
  });
  expect([current(), monthsRead('2018-08-05')]).toEqual([july, ['2018-05']]);
  expect(sent).toEqual(['2018-01', '2018-02', '2018-03', '2018-04', '2018-05']);
  expect(readdirSync(join(cwd, 'output', 'runs')).sort()).toEqual([july.runId, expect.any(String)]);

  // The model in use is the one that an undisturbed run on July's data gives.
  published.delete('2018-05');
  const fresh = folderWith();
  await runCommand(window('2018-07-05'), { cwd: fresh });
  expect(readText(cwd, 'output', 'current', 'model.json')).toBe(readText(fresh, 'output', 'current', 'model.json'));
});
