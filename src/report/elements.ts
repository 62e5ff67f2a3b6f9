import { formatCount } from '../text/format';
import type { Table } from './format';
import { type Html, html, type Part } from './html';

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

export function note(text: Part): Html {
  return html`<p class="note">${text}</p>`;
}

/** A table whose first column names its rows. `alignment` has an `l` or an `r` for each column. */
export function table(headings: readonly string[], rows: readonly (readonly Part[])[], alignment: string): Html {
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

export function tableOf({ headings, rows, alignment }: Table): Html {
  return table(headings, rows, alignment);
}

export function list(items: readonly Part[]): Part {
  // prettier-ignore
  return items.length > 0 && html`<ul>${items.map((item) => html`<li>${item}</li>`)}</ul>`;
}

/** Owns up to a list that was cut short, and says which of the run's files has all of it. */
export function remainder(shown: readonly unknown[], all: readonly unknown[], file: string): Part {
  return shown.length < all.length && note(`${formatCount(all.length - shown.length)} more are in ${file}.`);
}
