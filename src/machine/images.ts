/** Finds a firmware image where the kernel's loader will, so that the file that is checked is the one that is flashed. */
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, type Stats, statSync } from 'node:fs';
import { codeOf, messageOf } from '../base/index.js';
import type { Image } from '../model/index.js';

const CUSTOM_PATH = '/sys/module/firmware_class/parameters/path';
/** The loader looks in init's mount namespace, which a container or a sandboxed unit does not share. */
const INIT_ROOT = '/proc/1/root';
/** A compressed file is tried only when no folder has a plain one. */
const SUFFIXES = ['', '.zst', '.xz'];

const digests = new Map<string, { identity: string; sha256: string }>();

function customFolder(kernelRelease: string): string {
  const written = existsSync(CUSTOM_PATH) ? readFileSync(CUSTOM_PATH, 'utf8').replace(/\n$/, '') : '';
  const [major = 0, minor = 0] = kernelRelease.split('.').map(Number);
  // `echo` leaves a newline in the parameter, which older loaders take for part of the folder's name.
  return major > 6 || (major === 6 && minor >= 4) ? written.replace(/\n$/, '') : written;
}

function searchFolders(kernelRelease: string): string[] {
  const custom = customFolder(kernelRelease);
  const standard = [`/updates/${kernelRelease}`, '/updates', `/${kernelRelease}`, ''].map(
    (tail) => `/lib/firmware${tail}`,
  );
  return custom === '' ? standard : [custom, ...standard];
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** An apply reads the kernel several times, and the controller does all day. */
function digestOf(path: string, { dev, ino, size, ctimeMs }: Stats): string {
  const identity = [dev, ino, size, ctimeMs].join();
  const known = digests.get(path);
  if (known?.identity === identity) return known.sha256;
  const sha256 = createHash('sha256').update(readFileSync(path)).digest('hex');
  digests.set(path, { identity, sha256 });
  return sha256;
}

export function findImage(name: string, kernelRelease: string): Image {
  const folders = searchFolders(kernelRelease);
  const root = statOf(`${INIT_ROOT}/lib/firmware`) ? INIT_ROOT : '';
  for (const path of SUFFIXES.flatMap((suffix) => folders.map((folder) => `${folder}/${name}${suffix}`))) {
    const stats = statOf(root + path);
    // The loader passes over a file that is empty.
    if (!stats?.isFile() || stats.size === 0) continue;
    try {
      return { path, sha256: digestOf(root + path, stats) };
    } catch (error) {
      return { missing: `is at ${path}, but cannot be read: ${messageOf(error)}`, errno: codeOf(error) };
    }
  }
  return { missing: `was not found; the kernel looks for it in ${folders.join(', ')}` };
}
