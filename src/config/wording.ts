const SHOWN_CHARACTERS = 60;

/** Writes control and invisible characters as `\uNNNN`, which YAML and JSON both read back. */
export function escapeInvisible(text: string): string {
  // The classes of Unicode take a millisecond to compile.
  if (/^[ -~]*$/.test(text)) return text;
  return text.replace(/(?! )[\p{C}\p{Z}]/gu, (character) =>
    character
      .split('')
      .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
      .join(''),
  );
}

/** Text from a file, made short and safe for a terminal. */
export function quote(text: string): string {
  return `"${escapeInvisible(text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}...` : text)}"`;
}

/** `a, b or c`. */
export function oneOf(words: readonly string[]): string {
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} or ${words.at(-1)}`;
}
