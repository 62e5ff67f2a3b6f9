import { z } from 'zod';
import { oneOf, setting, text, toggle, wholeNumber } from '../setting';

const NOT_A_SIZE = 'must be a size such as 512MB or 4GB';

export const TABLE_NAME = /^(?:\w+|`[^`]+`)(?:\.(?:\w+|`[^`]+`)){0,2}$/;

export const engineSettings = {
  engine: setting(oneOf(['auto', 'stream', 'duckdb', 'spark']).default('auto'), {
    help: 'what reads the trips; auto takes stream for CSV and duckdb for Parquet, and spark works on a cluster',
    value: 'name',
    commands: ['predict'],
  }),
  threads: setting(wholeNumber(0, 64).optional(), {
    help: 'worker threads for large inputs; 0 starts none',
    value: 'count',
    defaultText:
      'stream and boosting: one per core but one, at most 3; duckdb: one per core and per 125MB of --memory-limit',
    commands: ['predict'],
  }),
  memoryLimit: setting(
    z
      .string(NOT_A_SIZE)
      .regex(/^(?=.*[1-9])\d{1,6}(?:\.\d+)? ?[MGT]i?B$/i, NOT_A_SIZE)
      .optional(),
    {
      help: 'memory for DuckDB, such as 512MB or 4GB; beyond it DuckDB spills to the temporary folder',
      value: 'size',
      defaultText: '80% of the memory',
      commands: ['predict'],
    },
  ),
  cacheDir: setting(text().optional(), {
    help: "keep each file's selection here, so that later runs read only new or changed files",
    value: 'folder',
  }),
  // Other tools put such things as local[*] in this variable, so it is checked only when it is used.
  sparkRemote: setting(text().optional(), {
    help: 'Spark Connect server for --engine spark and --rides-table, as sc://host:port',
    value: 'url',
    secret: true,
    alsoFrom: 'SPARK_REMOTE',
    commands: ['predict'],
  }),
  sparkToken: setting(text().optional(), {
    help: 'bearer token, which turns TLS on except on loopback; prefer the variable, since other users can see flags',
    value: 'token',
    secret: true,
    alsoFrom: 'SPARK_CONNECT_AUTHENTICATE_TOKEN',
    commands: ['predict'],
  }),
  sparkTls: setting(toggle(), { help: 'connect to Spark over TLS', commands: ['predict'] }),
  sparkCaFile: setting(text().optional(), {
    help: "trust these PEM certificates for Spark's TLS, and turn it on",
    value: 'file',
    commands: ['predict'],
  }),
  ridesTable: setting(text().regex(TABLE_NAME, 'must be a table name such as taxi.rides').optional(), {
    help: "also write the kept rides to this Delta table through Spark, as one version tagged with the run's id",
    value: 'name',
    stage: 'load',
  }),
};
