/** Their keys are names that a kernel, a standard or the config has chosen. */
const NAMED_BY_OTHERS = new Set(['versions', 'settings', 'unreadable', 'reachM']);

/** The same plain data with snake_case field names. */
export function snakeCased(fields: object): object {
  if (Array.isArray(fields)) return fields.map(convert);
  return Object.fromEntries(
    Object.entries(fields).map(([key, value]: [string, unknown]) => [
      key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`),
      NAMED_BY_OTHERS.has(key) ? value : convert(value),
    ]),
  );
}

function convert(value: unknown): unknown {
  return typeof value === 'object' && value !== null ? snakeCased(value) : value;
}
