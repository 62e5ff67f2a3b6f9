// What a summary is made of, as data. `renderText` shows it in a terminal, and the `html` template in a page.
import { printable } from '../basics/format';

/** These leave nothing, so that any part of a summary can be conditional. */
export type Nothing = false | null | undefined;

/** Its first column names its rows. */
export interface Table<Cell = string> {
  headings: readonly string[];
  rows: readonly (readonly Cell[])[];
  /** An `l` or an `r` for each column. */
  alignment: string;
  /** The lines that are not indented in a terminal, where the first heading may serve as a title. */
  flush?: 'headings' | 'all';
}

/** A remark on what stands above it: indented in a terminal, and in small type in a page. */
export interface Note<Text = string | Nothing> {
  note: Text;
}

/** A string is a line of its own. */
export type Block = string | Table | Note | Nothing;

export function table<Cell>(headings: Table['headings'], rows: Table<Cell>['rows'], alignment: string): Table<Cell> {
  return { headings, rows, alignment };
}

export function note<Text>(text: Text): Note<Text> {
  return { note: text };
}

const INDENT = '  ';

/** Sections are parted by a blank line, and an empty one is left out. A user's text is made harmless. */
export function renderText(...sections: (readonly Block[])[]): string {
  return `${sections.flatMap((blocks) => blocks.flatMap(toLines).join('\n') || []).join('\n\n')}\n`;
}

function toLines(block: Block): string[] {
  if (!block) return [];
  if (typeof block === 'string') return [printable(block)];
  if ('note' in block) return toLines(block.note && INDENT + block.note);
  return alignColumns(block);
}

function alignColumns({ headings, rows, alignment, flush }: Table): string[] {
  const indent = ([first, ...others]: readonly string[]): string[] => [INDENT + first, ...others];
  const lines = [
    ...(headings.length > 0 ? [flush ? headings : indent(headings)] : []),
    ...(flush === 'all' ? rows : rows.map(indent)),
  ];
  const widths = [...alignment].map((_, column) =>
    lines.reduce((most, cells) => Math.max(most, cells[column]?.length ?? 0), 0),
  );
  const pad = (cell: string, column: number): string =>
    alignment[column] === 'r' ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return lines.map((cells) => cells.map(printable).map(pad).join('  ').trimEnd());
}
