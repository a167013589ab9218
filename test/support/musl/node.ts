/** No Node that was built for musl is at hand, so the package's own Node is started by Debian's musl instead of glibc. */
import { execFileSync } from 'node:child_process';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ARCHITECTURES, fetchNode } from '../../../scripts/deb/runtime.mjs';
import { tempFolder } from '../temp-folder.js';

const GLIBC_LOADER = '/lib64/ld-linux-x86-64.so.2';
const MUSL_LOADER = '/lib/ld-musl-x86_64.so.1';

/** Gives the shell words that make `node` that one. */
export function nodeOnMusl(): string {
  const folder = tempFolder();
  const program = readFileSync(join(fetchNode(ARCHITECTURES.amd64), 'bin/node'));
  program.write(MUSL_LOADER.padEnd(GLIBC_LOADER.length, '\0'), program.indexOf(GLIBC_LOADER));
  writeFileSync(join(folder, 'node'), program, { mode: 0o755 });
  // Node also names glibc's loader as a library, which gives the missing symbols a way in.
  const source = fileURLToPath(new URL('glibc-symbols.c', import.meta.url));
  execFileSync('musl-gcc', ['-shared', '-fPIC', '-w', '-o', join(folder, 'ld-linux-x86-64.so.2'), source]);
  for (const name of ['libstdc++.so.6', 'libgcc_s.so.1'])
    symlinkSync(`/usr/lib/x86_64-linux-gnu/${name}`, join(folder, name));
  return `PATH=${folder}:$PATH LD_LIBRARY_PATH=${folder}`;
}
