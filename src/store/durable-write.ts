import { closeSync, fchmodSync, fsyncSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** After a crash or a power cut the file is whole: the old one or the new. Anyone may read it. */
export function writeDurably(path: string, bytes: Uint8Array): void {
  const draft = `${path}.new`;
  try {
    withFile(draft, 'w', (descriptor) => {
      fchmodSync(descriptor, 0o644);
      writeFileSync(descriptor, bytes);
      fsyncSync(descriptor);
    });
    renameSync(draft, path);
  } catch (error) {
    try {
      rmSync(draft, { force: true });
    } catch {
      // The first error says why.
    }
    throw error;
  }
  withFile(dirname(path), 'r', fsyncSync);
}

function withFile(path: string, flags: string, use: (descriptor: number) => void): void {
  const descriptor = openSync(path, flags);
  try {
    use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
