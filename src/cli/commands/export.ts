import { extname, join } from 'node:path';
import { entryFor } from '../../config/catalog';
import { createContext, type StageContext } from '../../config/context';
import { type PortableModel, portableModelOf } from '../../export/portable-model';
import { DATABASES } from '../../export/sql/databases';
import { readModelFile } from '../../runs/model-file';
import { RUN_FILES } from '../../runs/run-record';
import { EXIT_CODE, UsageError } from '../../basics/errors';
import { writeAtomically } from '../../platform/files';
import { OutputFolder } from '../../platform/output-folder';
import { realPathOf } from '../../platform/paths';
import { excerpt, printable } from '../../basics/format';
import { suggest } from '../../basics/suggest';
import { guardOutput } from '../outputs/guard';
import { EXPORTED_MODEL } from '../outputs/kinds';
import type { Session } from '../session';

export interface ExportFlags {
  run?: string;
  out?: string;
  intervals?: boolean;
  distribution?: boolean;
  dialect?: string;
  table?: string;
  trips?: unknown;
  column?: unknown;
  inputTimeZone?: unknown;
}

type Writer = (model: PortableModel) => Promise<Uint8Array>;

const FORMATS: Record<string, (flags: ExportFlags, context: StageContext) => Promise<Writer>> = {
  '.onnx': onnxWriter,
  '.sql': sqlWriter,
};

export async function exportCommand({ settings, log, signal }: Session, flags: ExportFlags): Promise<number> {
  const { run = 'current', out = '' } = flags;
  const writerFor = FORMATS[extname(out).toLowerCase()];
  if (!writerFor) {
    const problem = out ? `--out ${excerpt(out)} names no format` : 'export needs --out FILE';
    throw new UsageError(`${problem}. The file's name must end in ${Object.keys(FORMATS).join(' or ')}.`);
  }
  await guardOutput(out, EXPORTED_MODEL, settings);
  const write = await writerFor(flags, createContext(settings, { logger: log, signal }));
  const folder = new OutputFolder(settings.outputDir);
  const runId = folder.findRun(run);
  const model = readModelFile(join(folder.runDir(runId), RUN_FILES.model));
  const content = await write(portableModelOf(runId, model, flags));
  await writeAtomically(realPathOf(out), [content]);
  log.info(`Exported the ${model.kind} model of run ${runId} to ${printable(out)}`, { runId });
  return EXIT_CODE.done;
}

async function onnxWriter(flags: ExportFlags): Promise<Writer> {
  const stray = (['dialect', 'table', 'trips', 'column', 'inputTimeZone'] as const).find(
    (key) => flags[key] !== undefined,
  );
  if (stray) {
    throw new UsageError(
      `${entryFor(stray)?.flag ?? `--${stray}`} applies only to a .sql file. The inputs of an ONNX file always have the same names and units.`,
    );
  }
  const { onnxFileOf } = await import('../../export/onnx/onnx-file');
  return (model) => Promise.resolve(onnxFileOf(model));
}

async function sqlWriter(
  { dialect = 'duckdb', table = 'trips', trips }: ExportFlags,
  context: StageContext,
): Promise<Writer> {
  const dialects = Object.keys(DATABASES);
  const name = dialect.toLowerCase().replace(/^postgresql$/, 'postgres');
  if (!dialects.includes(name))
    throw new UsageError(
      `--dialect ${excerpt(dialect)} must be one of ${dialects.join(', ')}.${suggest(dialect, dialects)}`,
    );
  const database = DATABASES[name as keyof typeof DATABASES];
  const { checkModelSize, sqlFileOf } = await import('../../export/sql/sql-file');
  const { assumedTable, sampledTable, tableNameOf } = await import('../../export/sql/raw-table');
  const tableName = tableNameOf(table);
  return async (model) => {
    checkModelSize(model, database);
    // Only the flag names a sample: a config file's trips are for training, and may be a year of downloads.
    const rawTable = await (trips === undefined ? assumedTable : sampledTable)(tableName, model, context);
    return Buffer.from(sqlFileOf(model, rawTable, database));
  };
}
