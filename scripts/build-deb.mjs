/** Builds the Debian package, and prints its path. Usage: build-deb.mjs [--out FOLDER] [--compression xz|zstd|gzip|none] */
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { gzipSync } from 'node:zlib';
import { BUNDLE_FILES, ROOT } from './bundle.mjs';
import { describeCommands } from './deb/command-tree.mjs';
import { bashCompletion, fishCompletion, zshCompletion } from './deb/completions.mjs';
import { copyrightNotice } from './deb/copyright.mjs';
import { manPage } from './deb/man-page.mjs';
import { fetchNode } from './deb/node-runtime.mjs';
import { launcherFor } from './launcher-text.mjs';

const HOME = 'usr/lib/portstate';
const DOCS = 'usr/share/doc/portstate';
const EXECUTABLE = 0o755;
/** What koffi loads at run time, without its sources and its build for musl. */
const KOFFI_FILES = [
  'koffi/package.json',
  'koffi/index.cjs',
  'koffi/src/koffi/index.cjs',
  'koffi/src/koffi/src/static.cjs',
  'koffi/src/koffi/src/trampolines.cjs',
  '@koromix/koffi-linux-x64/package.json',
  '@koromix/koffi-linux-x64/index.js',
  '@koromix/koffi-linux-x64/linux_x64/koffi.node',
];

const { values: options } = parseArgs({
  options: { out: { type: 'string', default: '.' }, compression: { type: 'string', default: 'xz' } },
});
if (process.platform !== 'linux' || process.arch !== 'x64') throw new Error('the package is built on x86-64 Linux');
process.umask(0o022);

const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const work = mkdtempSync(join(tmpdir(), 'portstate-deb-'));
const tree = join(work, 'tree');
const run = (command, args, cwd = ROOT) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

function put(path, content, mode = 0o644) {
  mkdirSync(dirname(join(tree, path)), { recursive: true });
  writeFileSync(join(tree, path), content, { mode });
}

const copy = (source, path, mode) => put(path, readFileSync(resolve(ROOT, source)), mode);

function addProgram() {
  const runtime = fetchNode();
  const node = join(runtime, 'bin/node');
  const built = join(work, 'command');
  const bundled = JSON.parse(run(node, ['scripts/deb/bundle-command.mjs', built]));
  copy(node, `${HOME}/node`, EXECUTABLE);
  for (const name of BUNDLE_FILES) copy(join(built, name), `${HOME}/${name}`);
  put(`${HOME}/portstate.cjs`, launcherFor(`/${HOME}/node`), EXECUTABLE);
  mkdirSync(join(tree, 'usr/bin'));
  symlinkSync('../lib/portstate/portstate.cjs', join(tree, 'usr/bin/portstate'));
  for (const file of KOFFI_FILES) copy(`node_modules/${file}`, `${HOME}/node_modules/${file}`);
  put(`${DOCS}/copyright`, copyrightNotice(runtime, bundled));
}

function addSystemFiles() {
  for (const unit of [
    'portstate.service',
    'portstate-watch.service',
    'portstate-sync.service',
    'portstate-sync.timer',
  ]) {
    copy(`deploy/systemd/${unit}`, `usr/lib/systemd/system/${unit}`);
  }
  copy('deploy/systemd/portstate.default', 'etc/default/portstate');
  copy('deploy/udev/79-portstate.rules', 'usr/lib/udev/rules.d/79-portstate.rules');
  for (const folder of ['etc/portstate', 'var/lib/portstate']) mkdirSync(join(tree, folder), { recursive: true });
}

async function addDocumentation() {
  const commands = await describeCommands(work);
  put('usr/share/man/man1/portstate.1.gz', gzipSync(manPage(commands, version), { level: 9 }));
  put('usr/share/bash-completion/completions/portstate', bashCompletion(commands));
  put('usr/share/zsh/vendor-completions/_portstate', zshCompletion(commands));
  put('usr/share/fish/vendor_completions.d/portstate.fish', fishCompletion(commands));
  for (const page of filesIn(ROOT, 'docs')) copy(page, `usr/share/doc/${page.replace('docs', 'portstate')}`);
  for (const file of filesIn(ROOT, 'deploy/monitoring')) copy(file, `${DOCS}/${file.replace('deploy/', '')}`);
  for (const file of filesIn(ROOT, 'config')) copy(file, `${DOCS}/${file.replace('config', 'examples')}`);
}

function addControlFiles() {
  const sizeKiB = String(parseInt(run('du', ['-sk', tree])));
  const control = readFileSync(join(ROOT, 'deploy/debian/control'), 'utf8');
  put('DEBIAN/md5sums', run('md5sum', filesIn(tree, 'usr'), tree));
  // To dpkg, `~` marks a pre-release.
  put('DEBIAN/control', control.replace('@VERSION@', version.replace('-', '~')).replace('@SIZE_KIB@', sizeKiB));
  copy('deploy/debian/conffiles', 'DEBIAN/conffiles');
  for (const name of ['postinst', 'prerm', 'postrm']) copy(`deploy/debian/${name}`, `DEBIAN/${name}`, EXECUTABLE);
}

function filesIn(base, folder) {
  return run('find', [folder, '-type', 'f'], base).trim().split('\n').sort();
}

try {
  addProgram();
  addSystemFiles();
  await addDocumentation();
  addControlFiles();
  const file = resolve(options.out, `portstate_${version}_amd64.deb`);
  mkdirSync(dirname(file), { recursive: true });
  run('dpkg-deb', ['--root-owner-group', `-Z${options.compression}`, '--build', tree, file]);
  console.log(file);
} finally {
  rmSync(work, { recursive: true, force: true });
}
