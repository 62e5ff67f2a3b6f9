import type { Input } from '../input';
import type { OutputColumns } from '../output-columns';
import { commonConvention } from './conventions';
import { csvCell } from './csv-cells';

/** The inputs' rows in order, with the added columns last. CSV keeps the first input's delimiter. */
export async function* writeCsv(
  inputs: readonly Input[],
  columns: OutputColumns,
  format: 'csv' | 'tsv',
): AsyncGenerator<Uint8Array> {
  const { decimalMark, isRewritten } = commonConvention(inputs);
  const style = { ...inputs[0].style, decimalMark, ...(format === 'tsv' && { delimiter: '\t' }) };
  const header = [...columns.headers, ...columns.added].map((text) => csvCell(text, style));
  yield Buffer.from(`${header.join(style.delimiter)}\n`);
  for (const input of inputs)
    yield* input.score({ ...style, order: columns.orderOf(input.headers), rewrites: isRewritten(input) });
}
