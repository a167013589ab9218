import {
  chmodSync,
  closeSync,
  existsSync,
  fchmodSync,
  fsyncSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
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
  syncFolder(dirname(path));
}

/** Returns once the folder's names would survive a power cut. */
export function syncFolder(folder: string): void {
  withFile(folder, 'r', fsyncSync);
}

const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory();

/** Whatever the umask, those who may plan must be able to read what portstate stores. `folder` is a full path. */
export function makeReadableFolder(folder: string): void {
  // Level by level, since Node's own recursion never ends where a folder refuses a child with ENOENT, as /proc does.
  if (isFolder(folder)) return;
  if (!existsSync(dirname(folder))) makeReadableFolder(dirname(folder));
  try {
    mkdirSync(folder);
  } catch (error) {
    // Another run has made it meanwhile.
    if (isFolder(folder)) return;
    throw error;
  }
  chmodSync(folder, 0o755);
  syncName(folder);
}

/** Or a power cut could take the folder away, with all that was synced inside it. */
export function syncName(folder: string): void {
  try {
    syncFolder(dirname(folder));
  } catch {
    // The folder above need not be ours to read.
  }
}

function withFile(path: string, flags: string, use: (descriptor: number) => void): void {
  const descriptor = openSync(path, flags);
  try {
    use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
