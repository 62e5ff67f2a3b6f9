import { DataType, type RecordBatch, tableFromIPC, type Vector } from 'apache-arrow';
import { isInt32, raw, sql, type Sql, toStatement, type Value } from '../expression/sql-template';
import { excerpt } from '../basics/format';
import { allRows, type Batch, type Cell, type Database, QueryFailure } from '../read/sql/database';
import { SPARK } from '../read/sql/dialects';
import { Channel } from './channel';
import { Client } from './client';
import type { Endpoint } from './endpoint';
import { isServerFailure, SparkUnavailable } from './failures';
import { type Command, type ExecutePlanResponse, INTERRUPT_ALL, type Literal, type Relation } from './protocol';

const SUPPORTED_VERSIONS = /^(?:3\.5|4)\b/;
const TIME_ZONE = 'spark.sql.session.timeZone';

/** What the SQL relies on, whatever the cluster's defaults are. */
const SESSION_SETTINGS = {
  [TIME_ZONE]: 'UTC',
  // Otherwise ${...} in a quoted name would be replaced.
  'spark.sql.variable.substitute': 'false',
  // A view would make its timestamps in the zone of the session that created it.
  'spark.sql.legacy.useCurrentConfigsForView': 'true',
  'spark.sql.timestampType': 'TIMESTAMP_LTZ',
  'spark.sql.parquet.binaryAsString': 'true',
  'spark.sql.parquet.reader.respectUnknownTypeAnnotation.enabled': 'true',
  'spark.sql.parquet.int96AsTimestamp': 'true',
  'spark.sql.parquet.datetimeRebaseModeInRead': 'CORRECTED',
  'spark.sql.parquet.int96RebaseModeInRead': 'CORRECTED',
  'spark.sql.files.ignoreCorruptFiles': 'false',
  'spark.sql.files.ignoreMissingFiles': 'false',
  // Delta's SQL parser drops parameters unless they are bound after parsing.
  'spark.sql.legacy.parameterSubstitution.constantsOnly': 'true',
};

/** Well within the time that the command has to stop after a signal. */
const GOODBYE_TIMEOUT_MS = 3000;

/** Runs `use` in a new session. However that ends, nothing is left running or stored on the server. */
export async function withSession<T>(
  endpoint: Endpoint,
  signal: AbortSignal,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  const channel = new Channel(endpoint);
  try {
    await channel.connect(signal);
    const client = new Client(channel, signal);
    const version = await versionOf(client, endpoint);
    try {
      const session = new Session(client, version.startsWith('3.'));
      if ((await session.configure(SESSION_SETTINGS)).includes(TIME_ZONE)) await requireUtc(session, endpoint);
      return await use(session);
    } finally {
      await endSession(channel);
    }
  } finally {
    channel.close();
  }
}

async function versionOf(client: Client, { address }: Endpoint): Promise<string> {
  const { version } = await client.analyze({ version: {} }).catch((error: unknown) => {
    if (!(error instanceof QueryFailure)) throw error;
    throw new SparkUnavailable(`Spark at ${address} does not tell its version: ${error.message}.`);
  });
  if (version && SUPPORTED_VERSIONS.test(version.text)) return version.text;
  throw new SparkUnavailable(
    `Spark at ${address} has the version ${excerpt(version?.text ?? '')}, and tip-model works with 3.5 and 4.x. ` +
      'Pass another server as --spark-remote.',
  );
}

async function requireUtc(session: Session, { address }: Endpoint): Promise<void> {
  const [[zone]] = await allRows<[string]>(session, sql`SELECT current_timezone()`);
  if (/^(?:(?:Etc\/)?(?:UTC|GMT)|Z|\+00:00)$/.test(zone)) return;
  throw new SparkUnavailable(
    `Spark at ${address} keeps its sessions in the zone ${excerpt(zone)}, which would move the times. ` +
      `Have ${TIME_ZONE} set to UTC there.`,
  );
}

async function endSession(channel: Channel): Promise<void> {
  const timeout = AbortSignal.timeout(GOODBYE_TIMEOUT_MS);
  try {
    await channel.call('Interrupt', { scope: INTERRUPT_ALL }, timeout);
    await channel.call('ReleaseSession', {}, timeout);
  } catch (error) {
    // The server drops an idle session by itself (3.5 has no other way), and the result or the first error matters more.
    if (!isServerFailure(error) && !timeout.aborted) throw error;
  }
}

export interface Column {
  name: string;
  type: string;
  /** As JSON. */
  metadata: string;
}

export class Session implements Database {
  readonly dialect = SPARK;
  /** Hears what share of a query's tasks is done, where the server tells. */
  onProgress?: (shareDone: number) => void;
  private views = 0;

  constructor(
    private readonly client: Client,
    private readonly isSpark3: boolean,
  ) {}

  /** Gives the names of the settings that the server does not let a client change. */
  configure(settings: Record<string, string>): Promise<string[]> {
    return this.client.configure(settings);
  }

  async columnsOf(query: Relation): Promise<Column[]> {
    const { schema } = await this.client.analyze({ schema: { plan: { query } } });
    return schema.row.struct.fields.map(({ name, type, metadata }) => ({
      name,
      type: type.kind ?? 'unknown',
      metadata,
    }));
  }

  /** The URIs of the files that a relation reads, as far as Spark knows them. */
  async filesOf(query: Relation): Promise<string[]> {
    return (await this.client.analyze({ inputFiles: { plan: { query } } })).inputFiles.uris;
  }

  /** Gives the name by which SQL can read a relation. */
  async createView(input: Relation): Promise<Sql> {
    const name = `tip_model_${this.views++}`;
    await this.run({ createView: { input, name } });
    return raw(name);
  }

  async run(command: Command): Promise<void> {
    for await (const response of this.client.execute({ command })) this.noteProgress(response);
  }

  async *query(statement: Sql): AsyncGenerator<Batch> {
    for await (const response of this.client.execute({ query: this.relationOf(statement) })) {
      this.noteProgress(response);
      const batches = response.batch ? tableFromIPC(response.batch.data).batches : [];
      yield* batches.filter(({ numRows }) => numRows > 0).map(batchOf);
    }
  }

  relationOf(statement: Sql): Relation {
    const { text, parameters: values } = toStatement(statement, SPARK.marker);
    const literals = Object.entries(values).map(([name, value]) => [name, literalOf(value)] as const);
    if (this.isSpark3) return { sql: { text, literals: Object.fromEntries(literals) } };
    const parameters = Object.fromEntries(literals.map(([name, literal]) => [name, { literal }]));
    // With Delta installed, Spark 4.1 and 4.2 bind parameters only in a query that comes with other relations.
    const unused = { alias: { input: { sql: { text: 'SELECT 1' } }, name: 'tip_model_unused' } };
    return { with: { root: { sql: { text, parameters } }, references: [unused] } };
  }

  private noteProgress({ progress }: ExecutePlanResponse): void {
    const total = (count: 'tasks' | 'tasksDone'): number =>
      progress?.stages.reduce((sum, stage) => sum + stage[count], 0) ?? 0;
    if (total('tasks') > 0) this.onProgress?.(total('tasksDone') / total('tasks'));
  }
}

function literalOf(value: Value): Literal {
  return { [typeof value === 'string' ? 'string' : isInt32(value) ? 'integer' : 'double']: value };
}

function batchOf(batch: RecordBatch): Batch {
  return Array.from({ length: batch.numCols }, (_, column) => {
    const vector = batch.getChildAt(column) as Vector<DataType>;
    if (!DataType.isFloat(vector.type)) {
      return Array.from(vector, (value: Cell | bigint) => (typeof value === 'bigint' ? Number(value) : value));
    }
    const values = (vector.toArray() as Float64Array).slice();
    return vector.nullCount === 0 ? values : values.map((value, row) => (vector.isValid(row) ? value : NaN));
  });
}
