/** Globs with `*` and `?`. They never become regular expressions, which can backtrack without bound. */

export const hasWildcard = (text: string): boolean => text.includes('*') || text.includes('?');

/** One place of a glob: a wildcard, a character, or the test of a class. */
export type GlobPart = string | ((character: string) => boolean);

/**
 * Only the latest `*` is ever widened, so the glob is walked once, but for a stretch no longer than the text. The texts
 * are names, of at most 255 characters.
 */
export function fitsGlob(glob: ArrayLike<GlobPart>, text: string): boolean {
  let [at, position, star, starPosition] = [0, 0, -1, 0];
  while (position < text.length) {
    const part = glob[at];
    const character = text.charAt(position);
    if (part === '*') [star, starPosition] = [at++, position];
    else if (part === '?' || part === character || (typeof part === 'function' && part(character))) {
      at++;
      position++;
    } else if (star < 0) return false;
    else [at, position] = [star + 1, ++starPosition];
  }
  while (glob[at] === '*') at++;
  return at === glob.length;
}

export function fitsAny(globs: readonly string[], text: string | undefined): boolean {
  return text !== undefined && globs.some((glob) => fitsGlob(glob, text));
}

/** Stands in an example for any character, and is in no name. */
const FILLER = '~';

/** A text that fits the glob, and as few others as can be. */
export const exampleOf = (glob: string): string => glob.replace(/[*?]/g, FILLER);

/** A text that fits both globs, if there is one. */
export function commonExample(a: string, b: string): string | undefined {
  const tried = new Set<number>();
  const from = (i: number, j: number): string | undefined => {
    if (i === a.length && j === b.length) return '';
    if (tried.size === tried.add(i * (b.length + 1) + j).size) return undefined;
    const [x, y] = [a[i], b[j]];
    const ended = (x === '*' ? from(i + 1, j) : undefined) ?? (y === '*' ? from(i, j + 1) : undefined);
    if (ended !== undefined) return x === y ? FILLER + ended : ended;
    if (x === undefined || y === undefined) return undefined;
    const [character = FILLER, other = character] = [x, y].filter((each) => !hasWildcard(each));
    const rest = character === other ? from(x === '*' ? i : i + 1, y === '*' ? j : j + 1) : undefined;
    return rest === undefined ? undefined : character + rest;
  };
  return from(0, 0);
}
