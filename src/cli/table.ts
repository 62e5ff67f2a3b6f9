import type { Table } from '../report/format';
import { printable } from '../text/format';

export function tableLines({ headings, rows, alignment }: Table): string[] {
  return formatTable([headings, ...rows], alignment);
}

/** Lines of aligned columns. `alignment` has an `l` or an `r` for each column. */
export function formatTable(rows: readonly (readonly string[])[], alignment: string, indent = '  '): string[] {
  const widths = [...alignment].map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  );
  const pad = (cell: string, column: number): string =>
    alignment[column] === 'r' ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows.map((row) => (indent + row.map(printable).map(pad).join('  ')).trimEnd());
}
