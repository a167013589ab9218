/** What `sync` has put in a config folder. It is kept in that folder, so that it changes in one step with the files. */
import { readFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { codeOf, messageOf, unwrap } from '../base/index.js';
import type { Desired } from '../config/desired.js';
import { currentPath } from '../config/parse/sources.js';

export const MANIFEST = '.portstate-sync.json';
export const MANIFEST_KIND = 'installed';

export interface Manifest {
  /** That of the `Installation`. */
  id: string;
  commit: string;
  /** The checksum of each file that came from the repository, by its name in the folder. */
  files: Record<string, string>;
}

/** One try at installing files. What is stored beforehand refers to it, and so takes effect together with the files. */
export interface Installation {
  folder: string;
  id: string;
}

/** A `fault` continues the sentence "The file ...". */
export function readManifest(folder: string): Manifest | { fault: string } | undefined {
  try {
    const file = unwrap(MANIFEST_KIND, readFileSync(currentPath(folder, MANIFEST), 'utf8'));
    return 'fault' in file ? file : (file.content as Manifest);
  } catch (error) {
    return ['ENOENT', 'ENOTDIR'].includes(codeOf(error) ?? '')
      ? undefined
      : { fault: `cannot be read (${messageOf(error)})` };
  }
}

export function soundManifest(folder: string): Manifest | undefined {
  const manifest = readManifest(folder);
  return manifest && 'id' in manifest ? manifest : undefined;
}

export function isInstalled(installation: Installation | undefined): boolean {
  return installation !== undefined && soundManifest(installation.folder)?.id === installation.id;
}

/** The commit that the config was installed from, if it was. */
export function commitOf({ files }: Pick<Desired, 'files'>): string | undefined {
  for (const folder of new Set(files.map((file) => dirname(file)))) {
    const manifest = soundManifest(folder);
    if (manifest && files.some((file) => dirname(file) === folder && Object.hasOwn(manifest.files, basename(file))))
      return manifest.commit;
  }
  return undefined;
}
