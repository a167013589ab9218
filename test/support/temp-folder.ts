import { chmodSync, mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { inject } from 'vitest';

/** A new folder on the host, readable by all, that is removed when the run ends. */
export function tempFolder(): string {
  const folder = mkdtempSync(join(inject('runFolder'), 't'));
  chmodSync(folder, 0o755);
  return folder;
}
