/** Bounds on what is read, far above real use. docs/config.md states them. */
export const LIMITS = {
  fileBytes: 1024 * 1024,
  nesting: 32,
  /** Values that aliases and merge keys add to one file. */
  aliasedValues: 100_000,
  portsPerKey: 4096,
  /** Ports named by all keys together, counting a port once for each key. */
  portsInAll: 65_536,
  /** Entries that reach one port or device are compared in pairs. */
  keysPerPort: 256,
  deviceEntries: 1024,
  /** Names in all `hosts` together, and those among them that have a wildcard, which are compared in pairs. */
  hostNames: 65_536,
  hostGlobs: 256,
  keyCharacters: 1024,
} as const;
