// From a setting as a person types it to the value that the schema checks.
import { TimeParser } from '../time/parse';
import { formatTime } from '../time/calendar';
import { type CatalogEntry, shapeOf } from './catalog';

const NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/;
/** With three digits after it, a comma could also separate thousands. */
const DECIMAL_COMMA = /(?<=^[-+]?\d+),(?=\d\d?$)/;

/** The value of a flag or a variable, where one text may be a whole list. */
export function fromText(entry: CatalogEntry, text: string): unknown {
  if (entry.holdsExpressions && !text.startsWith('["')) return expressionsIn(text);
  return shapeOf(entry).kind === 'list' ? listFromText(text.trim()) : singleFromText(entry, text);
}

/** Text that is not of its setting's kind stays text, for the schema to refuse. zod's coercion would make "false" true. */
export function singleFromText(entry: CatalogEntry, text: string): unknown {
  const { kind, choices, isDate } = shapeOf(entry);
  const plain = text.normalize('NFKC').trim().toLowerCase();
  if (kind === 'toggle')
    return /^(?:true|1|yes|on)$/.test(plain) || (/^(?:false|0|no|off)$/.test(plain) ? false : text);
  if (kind === 'number') {
    const number = plain.replace(DECIMAL_COMMA, '.');
    return NUMBER.test(number) ? Number(number) : text;
  }
  if (isDate) return isoDateOf(plain) ?? text;
  const word = plain.replace(/\.$/, '').replace(/[\s_]+/g, '-');
  return choices?.find((choice) => choice === word) ?? text;
}

/** Any spelling that a trip file may have, unless it could be two days, as 03/04/2018 or 18/03/27 could. */
function isoDateOf(text: string): string | undefined {
  const times = (['month-first', 'day-first'] as const)
    .map((order) => new TimeParser({ slashed: order, dotted: order }).parse(text))
    .filter((time) => !Number.isNaN(time));
  return new Set(times).size === 1 && /\b\d{4}\b/.test(text) ? formatTime(times[0]).slice(0, 10) : undefined;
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
