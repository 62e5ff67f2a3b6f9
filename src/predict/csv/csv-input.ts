import { MAX_LINE_BYTES, readBlock } from '../../csv/blocks';
import { dateOrderWarnings, flagWarnings } from '../../csv/conventions';
import { LineFault } from '../../csv/line-fault';
import { openTripFile, sampleTimes, type TripFile } from '../../csv/trip-layout';
import type { Source } from '../../sources/source';
import { timeFormOf } from './conventions';
import type { CsvStyle, Placement } from './csv-cells';
import type { Input, Scoring } from '../input';

/** A short row is padded to the output's width, so blocks shrink as that grows. */
const BLOCK_BYTES_TIMES_WIDTH = 1 << 25;

export class CsvInput implements Input {
  readonly headers: string[];
  readonly style: CsvStyle;
  readonly timeForm: string;
  readonly schema: string;
  /** A pipe cannot be opened twice. A file is, since there may be more than can be open at once. */
  private readonly pipe: TripFile | undefined;

  private constructor(
    readonly source: Source,
    file: TripFile,
    private readonly scoring: Scoring,
  ) {
    const { headers, hasRowNames, dialect, decimalMark, dateOrders } = file.layout;
    this.headers = hasRowNames ? ['', ...headers] : headers;
    this.style = { delimiter: String.fromCharCode(dialect.delimiter), decimalMark, guardsFormulas: true };
    this.timeForm = timeFormOf(sampleTimes(file)[0], dateOrders);
    this.schema = `text with a decimal ${decimalMark}`;
    if (source.kind === 'stream') this.pipe = file;
    else file.close();
  }

  static async open(source: Source, scoring: Scoring): Promise<CsvInput> {
    const { reading, pass, signal } = scoring;
    return new CsvInput(source, await openTripFile(source, reading, pass.requiredColumns, { signal }), scoring);
  }

  async *score(placement?: Placement): AsyncGenerator<Uint8Array> {
    const { reading, pass, pool, signal, warn, onBytes, onTotals } = this.scoring;
    const file = this.pipe ?? (await openTripFile(this.source, reading, pass.requiredColumns, { signal, onBytes }));
    const { layout } = file;
    const blockBytes = Math.min(MAX_LINE_BYTES, Math.ceil(BLOCK_BYTES_TIMES_WIDTH / (placement?.order.length ?? 1)));
    let line = file.header.firstRowLine;
    try {
      await Promise.all(pool.allWorkers.map((worker) => worker.call('startCsv', layout, placement)));
      const blocks = pool.inTurn(signal, async ({ worker, buffer }) => {
        const length = await readBlock(file.bytes, buffer, layout.dialect, blockBytes);
        return length > 0 ? { result: worker.call('scoreCsv', buffer.subarray(0, length)) } : undefined;
      });
      for await (const { pieces, totals, lines } of blocks) {
        onTotals(totals);
        line += lines;
        yield* pieces;
      }
    } catch (error) {
      throw error instanceof LineFault ? error.inFile(file.name, line) : error;
    } finally {
      file.close();
    }
    const found = await Promise.all(pool.allWorkers.map((worker) => worker.call('endCsv')));
    const dates = dateOrderWarnings(
      file.name,
      reading.dateOrder,
      layout.dateOrders,
      found.map((each) => each.dates),
    );
    const flags = found.map(({ unclearFlag }) => unclearFlag);
    const usesFlag = pass.requiredColumns.includes('store_and_fwd_flag');
    for (const warning of [...file.warnings, ...dates, ...(usesFlag ? flagWarnings(file.name, flags) : [])])
      warn(warning);
  }

  close(): void {
    this.pipe?.close();
  }
}
