/** Swapping two neighbours is one edit, since it is one slip. */
function editDistance(a: string, b: string): number {
  let before: number[] = [];
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const swap = a[i] === b[j - 1] && a[i - 1] === b[j] ? before[j - 1] + 1 : Infinity;
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + Number(a[i] !== b[j]), swap));
    }
    [before, row] = [row, next];
  }
  return row[b.length];
}

function nearest(wanted: string, known: Iterable<string>): string {
  const lower = wanted.slice(0, 255).toLowerCase();
  const ranked = Array.from(known, (name) => [editDistance(lower, name.toLowerCase()), name] as const);
  return ranked.reduce((best, other) => (other[0] < best[0] ? other : best))[1];
}

/** The known word that is a slip or two from this one, or else the first that it starts. */
export function likelyWord(word: string, known: string[]): string | undefined {
  if (known.length === 0 || word === '') return undefined;
  const lower = word.toLowerCase();
  const best = nearest(word, known);
  const slips = editDistance(lower, best.toLowerCase());
  // A letter or two are one slip from too much, and start too much.
  if (word.length < 3) return slips < word.length ? best : undefined;
  const completed = known.find((name) => name.toLowerCase().startsWith(lower));
  return slips <= 1 ? best : (completed ?? (slips <= Math.min(3, word.length / 3) ? best : undefined));
}

export const suggesting = (likely: string): string => `; did you mean ${likely}?`;

/** The end of a message, which is empty if no known word is close. */
export function didYouMean(word: string, known: string[]): string {
  const likely = likelyWord(word, known);
  return likely ? suggesting(likely) : '';
}
