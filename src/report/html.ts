import { printable } from '../text/format';

/** No single name, warning or setting may swell the page. */
export const MAX_TEXT_LENGTH = 700;

/** Markup that goes into the page as it is. Anything else is text, and is escaped. */
export class Html {
  constructor(readonly markup: string) {}
}

/** `false`, `null` and `undefined` leave nothing, so that a part can be conditional. */
export type Part = Html | string | false | null | undefined | readonly Part[];

/** A template whose values stay text, in an element or in a quoted attribute. */
export function html(literals: TemplateStringsArray, ...parts: Part[]): Html {
  return new Html(literals.map((literal, index) => literal.replace(/\n\s+/g, '\n') + markupOf(parts[index])).join(''));
}

function markupOf(part: Part): string {
  if (!part) return '';
  if (part instanceof Html) return part.markup;
  if (typeof part !== 'string') return part.map(markupOf).join('');
  const text = part.length > MAX_TEXT_LENGTH ? `${part.slice(0, MAX_TEXT_LENGTH)}…` : part;
  return printable(text).replace(/[&<>"']/g, (character) => ESCAPES[character]);
}

const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };
