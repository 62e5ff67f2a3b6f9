// A PostgreSQL server of the tests' own, on loopback, that lasts as long as the test file.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from '../support/files';
import { serve } from '../support/server';

/** Debian and Ubuntu keep the server's programs off the PATH. */
const DEBIAN = '/usr/lib/postgresql';
const bins = existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : [];
const env = { PATH: [...bins, process.env.PATH].join(':'), LC_ALL: 'C', PGTZ: 'Asia/Kolkata' };

/** PostgreSQL refuses to run as root. */
const NOBODY = 65_534;
const owner = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;

export async function startPostgres() {
  const data = folderWith();
  if (owner) chownSync(data, NOBODY, NOBODY);
  const run = (program: string, ...args: string[]) =>
    execFileSync(program, ['--pgdata', data, ...args], { ...owner, env, cwd: data, stdio: 'pipe' });
  const placeholder = await serve(() => {});
  await once(placeholder.server.close(), 'close');
  const { port } = new URL(placeholder.url);
  run('initdb', '--username', 'tests', '--auth', 'trust', '--encoding', 'UTF8', '--no-sync');
  const settings = `-c listen_addresses=127.0.0.1 -c port=${port} -c unix_socket_directories= -c fsync=off`;
  run('pg_ctl', 'start', '--wait', '--log', join(data, 'log.txt'), '--options', settings);
  const psql = [
    '--no-psqlrc',
    '--quiet',
    '--csv',
    '--set',
    'ON_ERROR_STOP=1',
    `postgresql://tests@127.0.0.1:${port}/postgres`,
  ];
  return {
    /** Returns the rows as CSV. */
    ask: (input: string) => execFileSync('psql', psql, { env, input, encoding: 'utf8' }),
    stop: () => run('pg_ctl', 'stop', '--mode', 'immediate'),
  };
}
