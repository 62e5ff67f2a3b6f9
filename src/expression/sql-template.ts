export type Value = string | number;

/** A piece of SQL. Its values are kept apart from its text, and reach the engine as parameters. */
export class Sql {
  constructor(readonly parts: readonly (string | { value: Value })[]) {}

  /** The characters of its text. */
  get length(): number {
    return this.parts.reduce((sum, part) => sum + (typeof part === 'string' ? part.length : 1), 0);
  }
}

/** A statement as an engine takes it. */
export interface Statement {
  text: string;
  parameters: Record<string, Value>;
}

/** Builds SQL from a template. A piece of SQL is inserted as it is; any other value becomes a parameter. */
export function sql(texts: TemplateStringsArray, ...inserts: (Sql | Value)[]): Sql {
  return new Sql(texts.flatMap((text, index) => (index === 0 ? text : [...partsOf(inserts[index - 1]), text])));
}

/** Text that this program wrote, such as a column of its own. Never a user's. */
export function raw(text: Value): Sql {
  return new Sql([String(text)]);
}

export function join(items: readonly (Sql | Value)[], separator = ', '): Sql {
  return new Sql(items.flatMap((item, index) => (index === 0 ? partsOf(item) : [separator, ...partsOf(item)])));
}

/** `marker` is the character that starts a named parameter. */
export function toStatement({ parts }: Sql, marker: string): Statement {
  const names = new Map<Value, string>();
  const nameOf = (value: Value): string => {
    if (!names.has(value)) names.set(value, `p${names.size}`);
    return `${marker}${names.get(value)}`;
  };
  const text = parts.map((part) => (typeof part === 'string' ? part : nameOf(part.value))).join('');
  return { text, parameters: Object.fromEntries([...names].map(([value, name]) => [name, value])) };
}

/** Both engines plan best with a 32-bit integer where a number is one. */
export function isInt32(value: Value): value is number {
  return value === (Number(value) | 0);
}

function partsOf(item: Sql | Value): Sql['parts'] {
  return item instanceof Sql ? item.parts : [{ value: item }];
}
