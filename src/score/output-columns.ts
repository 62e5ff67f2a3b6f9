import { checkColumnLimit, ColumnMatcher, normaliseHeader, TRIP_VOCABULARY } from '../read/column-matcher';

export interface OutputColumns {
  /** The union of the files' columns, under the header that each was first seen with. */
  headers: string[];
  /** The headers of the added columns, which follow those. */
  added: string[];
  /** For each output column, a file's column that fills it, or -1. */
  orderOf(headers: readonly string[]): number[];
}

export function outputColumns(
  files: readonly (readonly string[])[],
  mappings: readonly string[],
  added: readonly string[],
): OutputColumns {
  const matcher = new ColumnMatcher(TRIP_VOCABULARY, mappings);
  const identitiesOf = identitiesAmong(files, matcher);
  const headerByIdentity = new Map<string, string>();
  for (const headers of files) {
    identitiesOf(headers).forEach((identity, position) => {
      if (!headerByIdentity.has(identity)) headerByIdentity.set(identity, headers[position]);
    });
    checkColumnLimit('The output, with the columns of all the files,', headerByIdentity.size);
  }
  const headers = [...headerByIdentity.values()];
  return {
    headers,
    added: unusedHeaders(added, headers),
    orderOf(own) {
      const positions = new Map(identitiesOf(own).map((identity, position) => [identity, position]));
      return [...headerByIdentity.keys()].map((identity) => positions.get(identity) ?? -1);
    },
  };
}

/** Case, spaces and underscores differ between exports of one column. Signs do not: `Price $` is not `Price %`. */
const looseName = (header: string): string =>
  header
    .toLowerCase()
    .replace(/[\s_]+/g, ' ')
    .trim();

/** Returns a function that gives each column of a file a key. Columns of two files are merged if their keys are equal. */
function identitiesAmong(
  files: readonly (readonly string[])[],
  matcher: ColumnMatcher,
): (headers: readonly string[]) => string[] {
  // Where one file has both `note` and `Note`, they are two columns in every file.
  const ambiguous = new Set<string>();
  for (const headers of files) {
    const names = [...new Set(headers)].map(looseName);
    const seen = new Set<string>();
    for (const name of names) (seen.has(name) ? ambiguous : seen).add(name);
  }
  return (headers) => {
    const names = headers.map((header) => ` ${ambiguous.has(looseName(header)) ? header : looseName(header)}`);
    matcher.claims(headers).forEach((positions, column) => {
      if (positions.length > 0) names[positions[0]] = matcher.names[column];
    });
    const copies = new Map<string, number>();
    return names.map((name) => `${name} ${copies.set(name, (copies.get(name) ?? 0) + 1).get(name)}`);
  };
}

/** The wanted headers, all with the same number after them if one is taken. */
function unusedHeaders(wanted: readonly string[], headers: readonly string[]): string[] {
  const taken = new Set(headers.map(normaliseHeader));
  for (let copy = 1; ; copy++) {
    const candidates = wanted.map((header) => (copy === 1 ? header : `${header}_${copy}`));
    if (!candidates.some((header) => taken.has(normaliseHeader(header)))) return candidates;
  }
}
