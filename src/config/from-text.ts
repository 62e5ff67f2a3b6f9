// From a setting as a person types it to the value that the schema checks.
import { z } from 'zod';
import { type CatalogEntry, shapeOf } from './catalog';

/** zod's coercion would read an empty text as 0. */
const NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/;

/** The value of a flag or a variable, where one text may be a whole list. */
export function fromText(entry: CatalogEntry, text: string): unknown {
  if (entry.holdsExpressions && !text.startsWith('["')) return expressionsIn(text);
  return shapeOf(entry).kind === 'list' ? listFromText(text.trim()) : singleFromText(entry, text);
}

/** Text that is not of its setting's kind stays text, for the schema to refuse. */
export function singleFromText(entry: CatalogEntry, text: string): unknown {
  const { kind, choices } = shapeOf(entry);
  const plain = text.trim().toLowerCase();
  if (kind === 'toggle') return z.stringbool().safeParse(plain).data ?? text;
  if (kind === 'number') return NUMBER.test(plain) ? Number(plain) : text;
  return choices?.includes(plain) ? plain : text;
}

/** Splits `a=least(x, 1), b=y` at the commas that are outside brackets and quotes. */
function expressionsIn(text: string): string[] {
  const items = [''];
  let depth = 0;
  for (const [piece] of text.matchAll(/'[^']*'|[^]/g)) {
    depth += Number(piece === '(') - Number(piece === ')');
    if (piece === ',' && depth === 0) items.push('');
    else items[items.length - 1] += piece;
  }
  return items.map((item) => item.trim());
}

/** A JSON array, or items between commas. Those inside a glob's braces or a URL's query are part of their item. */
function listFromText(text: string): unknown {
  if (!text.startsWith('["')) {
    const parts = text.split(/\s*,\s*(?=https?:\/\/)/i);
    return parts.flatMap((part) => (/^https?:[^,]*\?/i.test(part) ? part : part.split(/\s*,(?![^{]*})\s*/)));
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return { malformed: 'list' };
  }
}
