/** npm's `prepare` step: builds, also in a new clone and for `npm install --global git+URL`. It imports no package. */
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

/**
 * To prepare a package from Git, npm runs a second `npm install` in a temporary clone, and lets it inherit `--global`.
 * That one installs no dependency. It links the clone into the very folder that the first npm is about to fill, which
 * then loses its files with the clone. It also deletes what that folder held. Hence `bundleDependencies` in
 * package.json: npm unpacks a package that has any before its other dependencies, and not beside them.
 */
function findMistakenLink({ _PACOTE_NO_PREPARE_: isForGit, npm_config_global_prefix: prefix, npm_package_name: name }) {
  const place = isForGit && prefix && join(prefix, 'lib/node_modules', name);
  return place && existsSync(place) && realpathSync(place) === realpathSync('.') ? place : undefined;
}

const link = findMistakenLink(process.env);
if (link) {
  // The first npm runs this step again.
  unlinkSync(link);
  mkdirSync(link);
} else {
  if (!existsSync('node_modules/esbuild') || spawnSync(process.execPath, ['scripts/is-installed.mjs']).status !== 0) {
    const here = ['--global=false', '--location=project', '--prefix=.', '--dry-run=false'];
    const flags = [...here, '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
    // The standard output of `npm pack` is the name of its file.
    execFileSync('npm', ['ci', ...flags], { stdio: ['ignore', process.stderr, process.stderr] });
  }
  await import('./build.mjs');
}
