import { closeSync, existsSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Problem } from '../../base/index.js';
import type { Source } from './decode.js';

const CHUNK_BYTES = 64 * 1024;
const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'permission denied',
};

export interface ReadOptions {
  /** Supplies what `-` stands for, in place of the process's standard input. */
  stdin?: () => Promise<Uint8Array>;
}

/** Stops just past the limit, so that a huge file or an endless pipe is refused without being read. */
function readBounded(path: string, maxBytes: number): Uint8Array {
  const descriptor = openSync(path, 'r');
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total <= maxBytes;) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) break;
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    return Buffer.concat(chunks);
  } finally {
    closeSync(descriptor);
  }
}

async function readStandardInput(maxBytes: number): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  let total = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    total += chunk.length;
    if (total > maxBytes) break;
  }
  return Buffer.concat(chunks);
}

/**
 * While a config folder has this subfolder, its files count in place of the folder's own, and a `NAME.removed` hides one.
 * So a single rename installs any number of files, and they are moved up afterwards.
 */
export const INCOMING = '.installing';
export const REMOVED = '.removed';

/** Hidden files are left out, as a shell's `*.yaml` leaves them: editors keep their locks and backups under such names. */
export const isConfigName = (name: string): boolean => /^[^.].*\.ya?ml$/i.test(name);

function namesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? [] : entry.name));
}

function configFilesIn(folder: string): string[] {
  const incoming = existsSync(join(folder, INCOMING)) ? namesIn(join(folder, INCOMING)) : [];
  return [...new Set([...namesIn(folder), ...incoming])]
    .filter((name) => isConfigName(name) && !incoming.includes(name + REMOVED))
    .map((name) => join(folder, name))
    .sort();
}

/** Where a file of a config folder is at this moment. */
export function currentPath(folder: string, name: string): string {
  const incoming = join(folder, INCOMING, name);
  return existsSync(incoming) ? incoming : join(folder, name);
}

/** Reads files, folders and `-`, in order. What cannot be read is returned as a problem. */
export async function readSources(
  paths: readonly string[],
  { stdin }: ReadOptions,
  maxBytes: number,
): Promise<{ sources: Source[]; emptyFolders: string[]; problems: Problem[] }> {
  const sources: Source[] = [];
  const emptyFolders: string[] = [];
  const problems: Problem[] = [];
  const attempt = async (path: string, read: () => unknown): Promise<void> => {
    try {
      await read();
    } catch (error) {
      const { code = '', message } = error as NodeJS.ErrnoException;
      problems.push({ code: 'UNREADABLE', message: `cannot read ${path}: ${REASONS[code] ?? message}` });
    }
  };
  for (const path of paths) {
    await attempt(path, async () => {
      if (path === '-')
        return sources.push({ file: '<stdin>', content: await (stdin?.() ?? readStandardInput(maxBytes)) });
      if (!statSync(path).isDirectory()) return sources.push({ file: path, content: readBounded(path, maxBytes) });
      const files = configFilesIn(path);
      if (files.length === 0) emptyFolders.push(path);
      for (const file of files)
        await attempt(file, () =>
          sources.push({ file, content: readBounded(currentPath(path, basename(file)), maxBytes) }),
        );
    });
  }
  return { sources, emptyFolders, problems };
}
