import { Connection } from '../../src/read/duckdb/connection';
import { sameAnswersSuite } from './same-answers-suite';

sameAnswersSuite(async (use) => {
  const connection = await Connection.open({});
  return use(connection).finally(() => connection.close());
}, 200);
