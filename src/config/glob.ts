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
