// The files that hold settings, as people write them. No message quotes their text, which may hold secrets.
import { readFileSync } from 'node:fs';
import { parse, type ParseError, printParseErrorCode } from 'jsonc-parser';
import { codeOf, isSystemError, messageOf, UsageError } from '../basics/errors';
import { decodeUnicode } from '../platform/encodings';
import { VARIABLE_PREFIX } from './catalog';

const CODE_FENCE = /^```\w*[ \t]*$/gm;
/** What the decoder leaves in place of a byte from another code page. */
const UNDECODED = '\ufffd';
const NOT_UTF8 = 'is not in UTF-8, so its letters cannot be told for certain. Save the file as UTF-8';

/** The usual causes of the parser's vaguer errors. */
const JSON_HINTS: Partial<Record<string, string>> = {
  InvalidSymbol: 'names and texts need plain double quotes, and a number must be finite',
  InvalidEscapeCharacter: 'write a backslash as \\\\, or use / in a path',
  InvalidUnicode: 'write a backslash as \\\\, or use / in a path',
};

/** A JSON object, which may have comments and trailing commas. */
export function readConfigFile(path: string, namedIn: string): object {
  let values: unknown;
  try {
    values = parseJson(readText(path).replace(CODE_FENCE, ''));
  } catch (error) {
    if (!(error instanceof SyntaxError || isSystemError(error))) throw error;
    throw new UsageError(`Cannot read the config file ${path} (--config, from ${namedIn}): ${messageOf(error)}.`);
  }
  if (typeof values !== 'object' || values === null || Array.isArray(values)) {
    throw new UsageError(`The config file ${path} must hold one JSON object, such as {"testFraction": 0.1}.`);
  }
  const garbled = Object.entries(values).find(([, value]) => JSON.stringify(value).includes(UNDECODED));
  if (garbled) throw new UsageError(`${garbled[0]} in the config file ${path} ${NOT_UTF8}.`);
  return values;
}

function parseJson(text: string): unknown {
  if (!text.trim()) throw new SyntaxError('it is empty. Write {} for no settings');
  const errors: ParseError[] = [];
  const values: unknown = parse(text, errors, { allowTrailingComma: true });
  if (errors.length === 0) return values;
  const code = printParseErrorCode(errors[0].error);
  const hint = JSON_HINTS[code] ?? code.replace(/\B[A-Z]/g, ' $&').toLowerCase();
  throw new SyntaxError(`it is not valid JSON at line ${text.slice(0, errors[0].offset).split('\n').length} (${hint})`);
}

export async function readDotEnv(path: string): Promise<Record<string, string>> {
  let text: string;
  try {
    text = readText(path);
  } catch (error) {
    // Python users often name a virtual environment's folder .env.
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'EISDIR') return {};
    if (!(error instanceof SyntaxError || isSystemError(error))) throw error;
    throw new UsageError(`Cannot read ${path}: ${messageOf(error)}.`);
  }
  const variables = (await import('dotenv')).parse(text);
  // dotenv passes over a line that it does not understand, and the setting would keep its default without a word.
  const meantAsSetting = new RegExp(String.raw`^\s*(?:(?:export|set)\s+|\$env:)?["']?(${VARIABLE_PREFIX}\w+)`, 'i');
  text.split('\n').forEach((line, index) => {
    const name = meantAsSetting.exec(line)?.[1].toUpperCase();
    if (name === undefined) return;
    if (!(name in variables)) throw new UsageError(`${path}, line ${index + 1}: write this as ${name}=VALUE.`);
    if (variables[name].includes(UNDECODED)) throw new UsageError(`${name} in ${path} ${NOT_UTF8}.`);
  });
  return variables;
}

/** Windows editors and PowerShell add a byte-order mark, and may write UTF-16. */
function readText(path: string): string {
  const text = decodeUnicode(readFileSync(path));
  if (text.includes('\0')) throw new SyntaxError(`it ${NOT_UTF8}`);
  return text.replace(/\r\n?/g, '\n');
}
