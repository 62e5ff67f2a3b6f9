// Renders the parts of a summary as a page.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { formatCount, printable } from '../basics/format';
import { note, type Note, type Nothing, type Table } from './blocks';
import { drawCharts } from './draw-charts';
import { STYLE } from './style';

/** No single name, warning or setting may swell the page. */
export const MAX_TEXT_LENGTH = 700;

/** Markup that goes into the page as it is. Anything else is text, and is escaped. */
export class Html {
  constructor(readonly markup: string) {}
}

export type Part = Html | string | Table<Part> | Note<Part> | Nothing | readonly Part[];

/** A template whose values stay text, in an element or in a quoted attribute. */
export function html(literals: TemplateStringsArray, ...parts: Part[]): Html {
  return new Html(literals.map((literal, index) => literal.replace(/\n\s+/g, '\n') + toMarkup(parts[index])).join(''));
}

function toMarkup(part: Part): string {
  if (!part) return '';
  if (part instanceof Html) return part.markup;
  if (typeof part === 'string') return escapeText(part);
  if ('note' in part) return part.note ? html`<p class="note">${part.note}</p>`.markup : '';
  if ('rows' in part) return renderTable(part).markup;
  return part.map(toMarkup).join('');
}

function escapeText(text: string): string {
  const shown = text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text;
  return printable(shown).replace(/[&<>"']/g, (character) => ESCAPES[character]);
}

const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };

function renderTable({ headings, rows, alignment }: Table<Part>): Html {
  const heading = (text: string, column: number): Html =>
    html`<th scope="col" class="${alignment[column]}">${text}</th>`;
  const cell = (part: Part, column: number): Html =>
    column === 0 ? html`<th scope="row">${part}</th>` : html`<td class="${alignment[column]}">${part}</td>`;
  // prettier-ignore
  return html`<div class="table"><table>
    <thead><tr>${headings.map(heading)}</tr></thead>
    <tbody>${rows.map((row) => html`<tr>${row.map(cell)}</tr>`)}</tbody>
  </table></div>`;
}

export function section(id: string, title: string, ...content: Part[]): Html {
  return html`<section id="${id}">
    <h2>${title}</h2>
    ${content}
  </section>`;
}

/** Beside each other where there is room, and stacked where there is not. */
export function sideBySide(...columns: Part[]): Html {
  return html`<div class="columns">${columns.map((column) => html`<div>${column}</div>`)}</div>`;
}

export function list(items: readonly Part[]): Part {
  // prettier-ignore
  return items.length > 0 && html`<ul>${items.map((item) => html`<li>${item}</li>`)}</ul>`;
}

/** Owns up to a list that was cut short, and says which of the run's files has all of it. */
export function remainder(shown: readonly unknown[], all: readonly unknown[], file: string): Part {
  return shown.length < all.length && note(`${formatCount(all.length - shown.length)} more are in ${file}.`);
}

/** A whole document that holds all it needs, and whose policy lets it fetch nothing and run no other script. */
export function page(title: string, body: Part): string {
  const script = `${chartLibrary()}\n(${drawCharts.toString()})(window);`.replaceAll('\r\n', '\n');
  const policy = [
    "default-src 'none'",
    `script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`,
    "style-src 'unsafe-inline'",
    "base-uri 'none'",
    "form-action 'none'",
  ];
  // prettier-ignore
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta http-equiv="Content-Security-Policy" content="${new Html(policy.join('; '))}">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>${title}</title>
        <style>${new Html(STYLE)}</style>
      </head>
      <body>
        <main>${body}</main>
        <script>${new Html(script)}</script>
      </body>
    </html>
  `.markup;
}

/** Chart.js as text: the job never runs it. Its package exports no path to this build. */
function chartLibrary(): string {
  const source = readFileSync(join(dirname(require.resolve('chart.js')), 'chart.umd.min.js'), 'utf8');
  return source.replace('//# sourceMappingURL=chart.umd.min.js.map', '');
}
