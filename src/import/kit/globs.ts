const MAX_GLOBS = 256;

/** A shell's glob as ours, which have only `*` and `?`: `eth[0-1]` gives two. Undefined if that cannot be done. */
export function plainGlobs(glob: string): string[] | undefined {
  let globs = [''];
  for (const [index, part] of glob.split(/\[(\w(?:-?\w)*)\]/).entries()) {
    if (index % 2 === 0 && /[[\]\\!{}$]/.test(part)) return undefined;
    const endings = index % 2 === 0 ? [part] : [...part.replace(/(\w)-(\w)/g, spell)];
    globs = globs.flatMap((start) => endings.map((ending) => start + ending));
    if (globs.length > MAX_GLOBS) return undefined;
  }
  return glob === '' || globs.length === 0 ? undefined : globs;
}

function spell(_: string, from: string, to: string): string {
  const [first, last] = [from.charCodeAt(0), to.charCodeAt(0)];
  return String.fromCharCode(...Array.from({ length: last - first + 1 }, (__, step) => first + step));
}

/** All of the globs, or undefined if there is none or one cannot be ours. */
export function allPlainGlobs(globs: readonly string[]): string[] | undefined {
  const each = globs.map(plainGlobs);
  return each.length === 0 || each.includes(undefined) ? undefined : each.flatMap((some) => some ?? []);
}

export const isMacAddress = (text: string): boolean => /^[0-9a-f]{12}$/i.test(text.replace(/[:.-]/g, ''));
