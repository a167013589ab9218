/** Lays out the files of the Debian package, and packs them. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { ROOT } from '../bundle.mjs';
import { launcherFor } from '../launcher-text.mjs';
import { debianChangelog } from './changelog.mjs';
import { describeCommands } from './command-tree.mjs';
import { bashCompletion, fishCompletion, zshCompletion } from './completions.mjs';
import { copyrightNotice } from './copyright.mjs';
import { manPage } from './man-page.mjs';
import { MANUAL_PLACES, placeInManual, relink } from './manual.mjs';
import { ARCHITECTURES, fetchNode, koffiFiles } from './runtime.mjs';

const HOME = 'usr/lib/portstate';
const DOCS = 'usr/share/doc/portstate';
const [PLAIN, EXECUTABLE] = [0o644, 0o755];

const run = (command, args, cwd = ROOT) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
const textOf = (source) => readFileSync(join(ROOT, source), 'utf8');
const filesIn = (base, folder) => run('find', [folder, '-type', 'f'], base).trim().split('\n').sort();
const compressed = (text) => gzipSync(text, { level: 9 });

function put(path, content, mode = PLAIN) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content, { mode });
}

const copy = (source, path, mode) => put(path, readFileSync(resolve(ROOT, source)), mode);

function addProgram({ tree, work, arch }) {
  const architecture = ARCHITECTURES[arch];
  const runtime = fetchNode(architecture);
  const node = join(runtime, 'bin/node');
  const built = join(work, 'command');
  const bundler = ['scripts/deb/bundle-command.mjs', built];
  // Only a Node that can run here can make its code cache.
  const bundled =
    architecture.cpu === process.arch ? run(node, bundler) : run(process.execPath, [...bundler, '--no-code-cache']);
  copy(node, join(tree, HOME, 'node'), EXECUTABLE);
  for (const name of readdirSync(built).filter((each) => each !== 'portstate.cjs')) {
    copy(join(built, name), join(tree, HOME, name));
  }
  put(join(tree, HOME, 'portstate.cjs'), launcherFor(`/${HOME}/node`), EXECUTABLE);
  mkdirSync(join(tree, 'usr/bin'));
  symlinkSync('../lib/portstate/portstate.cjs', join(tree, 'usr/bin/portstate'));
  for (const [source, path] of koffiFiles(architecture)) copy(source, join(tree, HOME, 'node_modules', path));
  put(join(tree, DOCS, 'copyright'), copyrightNotice(runtime, JSON.parse(bundled)));
}

function addSystemFiles({ tree }) {
  for (const unit of readdirSync(join(ROOT, 'deploy/systemd')).filter((name) => /\.(service|timer)$/.test(name))) {
    copy(`deploy/systemd/${unit}`, join(tree, 'usr/lib/systemd/system', unit));
  }
  copy('deploy/systemd/portstate.default', join(tree, 'etc/default/portstate'));
  copy('deploy/udev/79-portstate.rules', join(tree, 'usr/lib/udev/rules.d/79-portstate.rules'));
  copy('deploy/debian/lintian-overrides', join(tree, 'usr/share/lintian/overrides/portstate'));
  for (const folder of ['etc/portstate', 'var/lib/portstate']) mkdirSync(join(tree, folder), { recursive: true });
}

async function addCommandHelp({ tree, work, version }) {
  const commands = await describeCommands(work);
  put(join(tree, 'usr/share/man/man1/portstate.1.gz'), compressed(manPage(commands, version)));
  put(join(tree, 'usr/share/bash-completion/completions/portstate'), bashCompletion(commands));
  put(join(tree, 'usr/share/zsh/vendor-completions/_portstate'), zshCompletion(commands));
  put(join(tree, 'usr/share/fish/vendor_completions.d/portstate.fish'), fishCompletion(commands));
}

function addManual(build) {
  put(join(build.tree, DOCS, 'changelog.gz'), compressed(debianChangelog(textOf('CHANGELOG.md'), build)));
  for (const file of Object.keys(MANUAL_PLACES).flatMap((source) => filesIn(ROOT, source))) {
    const path = join(build.tree, DOCS, placeInManual(file));
    if (file.endsWith('.md')) put(path, relink(file, textOf(file)));
    else copy(file, path, statSync(join(ROOT, file)).mode & 0o100 ? EXECUTABLE : PLAIN);
  }
}

function addControlFiles({ tree, arch, debianVersion, maintainer }) {
  const fields = {
    VERSION: debianVersion,
    ARCH: arch,
    MAINTAINER: maintainer,
    SIZE_KIB: parseInt(run('du', ['-sk', tree])),
  };
  const folder = join(tree, 'DEBIAN');
  put(join(folder, 'md5sums'), run('md5sum', filesIn(tree, 'usr'), tree));
  put(
    join(folder, 'control'),
    textOf('deploy/debian/control').replace(/@(\w+)@/g, (_, name) => fields[name]),
  );
  copy('deploy/debian/conffiles', join(folder, 'conffiles'));
  for (const name of ['postinst', 'prerm', 'postrm']) copy(`deploy/debian/${name}`, join(folder, name), EXECUTABLE);
}

/** Returns the path of the package. `work` is an empty folder. */
export async function buildPackage({ arch, out, compression, maintainer }, work) {
  const { version } = JSON.parse(textOf('package.json'));
  // To dpkg, `~` marks a pre-release.
  const build = { tree: join(work, 'tree'), work, arch, maintainer, version, debianVersion: version.replace('-', '~') };
  const file = resolve(out, `portstate_${version}_${arch}.deb`);
  mkdirSync(dirname(file), { recursive: true });
  addManual(build);
  addProgram(build);
  addSystemFiles(build);
  await addCommandHelp(build);
  addControlFiles(build);
  run('dpkg-deb', ['--root-owner-group', `-Z${compression}`, '--build', build.tree, file]);
  return file;
}
