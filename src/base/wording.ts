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

/** `address 10.0.0.1/24`, `addresses a, b`, `routes a, b, c, d, e and 40 more`. */
export function listed(noun: string, items: readonly string[], most = 5): string {
  const plural = noun.endsWith('y') ? `${noun.slice(0, -1)}ies` : noun + (noun.endsWith('s') ? 'es' : 's');
  const rest = items.length > most ? ` and ${items.length - most} more` : '';
  return `${items.length === 1 ? noun : plural} ${items.slice(0, most).join(', ')}${rest}`;
}

export function onOff(value: boolean): string {
  return value ? 'on' : 'off';
}

/** `rx 1024, adaptive-rx off` */
export function describeMap(values: Record<string, string | number | boolean>): string {
  const words = Object.entries(values).map(
    ([key, value]) => `${key} ${typeof value === 'boolean' ? onOff(value) : value}`,
  );
  return words.join(', ');
}

/** `90s`, `1.5s`, `250ms` */
export function formatDuration(ms: number): string {
  return ms < 1000 ? `${Math.round(ms)}ms` : `${Math.round(ms / 100) / 10}s`;
}
