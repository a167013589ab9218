import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { buildCommand, COMMONJS_BUNDLE, ROOT } from '../../scripts/bundle.mjs';
import { tempFolder } from './temp-folder.js';

const modules = new Map<string, Promise<string>>();
let command: Promise<{ path: string; error?: unknown }> | undefined;

/** Bundles a module once, and gives the bundle's path. The path is new, so no VM has cached it. */
export function bundleModule(file: string | URL): Promise<string> {
  const entry = file instanceof URL ? fileURLToPath(file) : resolve(ROOT, file);
  let bundle = modules.get(entry);
  if (!bundle) {
    const outfile = join(tempFolder(), 'module.cjs');
    bundle = build({ ...COMMONJS_BUNDLE, entryPoints: [entry], outfile, logLevel: 'silent' }).then(() => outfile);
    modules.set(entry, bundle);
  }
  return bundle;
}

/** Builds the command once. If that fails, the path holds a script that says why, so that other tests can run. */
export function tryBuildCommand(): Promise<{ path: string; error?: unknown }> {
  command ??= (async () => {
    const folder = tempFolder();
    try {
      return { path: await buildCommand(folder, { logLevel: 'silent' }) };
    } catch (error) {
      const path = join(folder, 'unbuilt');
      writeFileSync(path, `#!/bin/sh\ncat >&2 <<'END'\n${String(error)}\nEND\nexit 127\n`, { mode: 0o755 });
      return { path, error };
    }
  })();
  return command;
}

/** The path of the real command, built from the sources as they are now. */
export async function builtCommand(): Promise<string> {
  const { path, error } = await tryBuildCommand();
  if (error) throw error;
  return path;
}
