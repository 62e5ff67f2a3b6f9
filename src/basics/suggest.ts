const MAX_EDITS = 3;

/** " Did you mean x?" for the known name closest to a mistyped one, or a pointer to the full list. */
export function suggest(name: string, known: readonly string[]): string {
  const closest = nearest(name, known);
  return closest ? ` Did you mean ${closest}?` : ' tip-model --help lists the settings.';
}

/** The known name that a mistyped one is closest to, unless none is close. */
export function nearest(name: string, known: readonly string[]): string | undefined {
  const plain = (text: string): string => text.toLowerCase().replace(/[-_]/g, '');
  return known
    .map((candidate) => ({ candidate, edits: editDistance(plain(name), plain(candidate)) }))
    .filter(({ edits }) => edits <= MAX_EDITS)
    .sort((a, b) => a.edits - b.edits)[0]?.candidate;
}

/** How many letters must be added, dropped, changed or swapped with a neighbour to turn one text into the other. */
export function editDistance(a: string, b: string): number {
  let previous: number[] = [];
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const swapped = a[i] === b[j - 1] && a[i - 1] === b[j] ? previous[j - 1] + 1 : Infinity;
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (a[i] === b[j] ? 0 : 1), swapped));
    }
    [previous, row] = [row, next];
  }
  return row[b.length];
}
