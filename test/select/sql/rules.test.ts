import { Connection } from '../../../src/read/duckdb/connection';
import { rulesSuite } from './rules-suite';

rulesSuite(async (use) => {
  const connection = await Connection.open({});
  return use(connection).finally(() => connection.close());
});
