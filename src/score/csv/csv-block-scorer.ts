import { cleanField, type Fields } from '../../read/csv/records';
import type { TripLayout } from '../../read/csv/trip-layout';
import { type Block, type BlockFindings, BlockReader } from '../../read/csv/csv-reader';
import { FILE_COLUMNS } from '../../trips/columns';
import type { BatchScorer } from '../batch-scorer';
import { scoreBatch, type ScoredBlock } from '../input';
import { rewriteField } from './conventions';
import { csvCell, joinLines, type Placement } from './csv-cells';

/** Scores the batches of a CSV file's blocks. With a placement, it writes their rows with the added columns. */
export class CsvBlockScorer {
  private readonly reader: BlockReader;
  private readonly pieces: Uint8Array[] = [];

  constructor(
    private readonly layout: TripLayout,
    private readonly scorer: BatchScorer,
    placement?: Placement,
  ) {
    this.reader = new BlockReader(layout, {
      columns: scorer.columns,
      parsesAll: placement?.rewrites,
      output: placement && {
        ...placement,
        format: (fields, record, isMisshapen) => this.formatRow(this.listCells(fields, record), placement, isMisshapen),
      },
      take: (batch, { bytes, bounds }) => {
        const scored = scoreBatch(scorer, batch);
        if (placement) this.pieces.push(joinLines(bytes, bounds, scored, placement));
      },
    });
  }

  score(block: Block): ScoredBlock & BlockFindings {
    return { ...this.reader.read(block), pieces: this.pieces.splice(0), totals: this.scorer.endBlock() };
  }

  private listCells(fields: Fields, record: () => string): string[] {
    const { maxFields, delimiter } = this.layout.dialect;
    const cells = fields?.map(asWritten) ?? [record()];
    // Surplus fields share the last cell, so that none is lost and the prediction stays in its column.
    const surplus = cells.slice(maxFields - 1, cells.findLastIndex((cell) => cell.trim()) + 1);
    if (surplus.length > 1) cells[maxFields - 1] = surplus.join(String.fromCharCode(delimiter));
    return cells;
  }

  private formatRow(cells: string[], placement: Placement, isMisshapen: boolean): string {
    if (placement.rewrites && !isMisshapen) {
      const from = { times: this.reader.parser.times, decimalMark: this.layout.decimalMark };
      FILE_COLUMNS.forEach((name, column) => {
        const field = this.layout.positions[column];
        if (cells[field]) cells[field] = rewriteField(name, cells[field], from, placement.decimalMark);
      });
    }
    return placement.order.map((field) => csvCell(cells[field] ?? '', placement) + placement.delimiter).join('');
  }
}

/** Quotes are part of the user's text, except those that csv-parse leaves on a field padded after them. */
function asWritten(field: string): string {
  return /^"[^]*"\s+$/.test(field) ? cleanField(field) : field.replace(/^\s+(?=[-+=@])|^\t+/, '');
}
