import { endpointOf } from '../../src/spark/endpoint';
import { type Session, withSession } from '../../src/spark/session';
import { allRows } from '../../src/read/sql/database';
import type { Source } from '../../src/read/source';
import { raw } from '../../src/expression/sql-template';
import { NEVER } from '../select/contract/selections';

export const REMOTE = process.env.SPARK_REMOTE ?? '';
if (!REMOTE) throw new Error('These tests need a server. Run them with npm run test:spark.');

export const { SPARK_VERSION } = process.env;
export const ENDPOINT = endpointOf({ sparkRemote: REMOTE, sparkTls: false, httpRetries: 0 });
export const ON_SPARK = ['--engine', 'spark', '--spark-remote', REMOTE];

export const onCluster = (path: string): Source => ({ name: path, kind: 'cluster', path, format: 'parquet' });

export const withSpark = <T>(use: (session: Session) => Promise<T>) => withSession(ENDPOINT, NEVER, use);
export const askSpark = (statement: string) => withSpark((session) => allRows(session, raw(statement)));
