/** How the installed command starts Node. */
import { readFileSync } from 'node:fs';

/**
 * A short run gains nothing from a young generation that grows, or from more threads, and pays for both. An option
 * that a later Node lacks would stop the command, so only those in Node's own manual belong in this list. A code cache
 * holds only under the options that it was made with, so the rollback timer is started with them too.
 */
export const NODE_OPTIONS = JSON.parse(readFileSync(new URL('../src/cli/node-options.json', import.meta.url), 'utf8'));

/** One heap that grows in large steps takes fewer page faults. A libc ignores those of these that it lacks. */
const MALLOC_TUNING = ['arena_max=1', 'top_pad=16777216', 'mmap_threshold=8388608', 'hugetlb=1']
  .map((setting) => `glibc.malloc.${setting}`)
  .join(':');

/**
 * launcher.cjs under a line that Node takes for a comment and the shell obeys. A `#!` line can pass options only
 * through `env -S`, which BusyBox lacks.
 */
export function launcherFor(node) {
  const start = [
    // Node would parse them all, and we use no TLS.
    'unset NODE_EXTRA_CA_CERTS',
    `case $1 in apply | plan) export GLIBC_TUNABLES="${MALLOC_TUNING}\${GLIBC_TUNABLES:+:$GLIBC_TUNABLES}" ;; esac`,
    `exec ${node} ${NODE_OPTIONS.join(' ')} -- "$0" "$@"`,
  ];
  return `#!/bin/sh\n':' //; ${start.join('; ')}\n${readFileSync(new URL('launcher.cjs', import.meta.url), 'utf8')}`;
}
