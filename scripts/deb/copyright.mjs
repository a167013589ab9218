import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ROOT } from '../bundle.mjs';
import { NODE_VERSION } from './runtime.mjs';

function section(title, folder) {
  const files = readdirSync(folder).filter((name) => /^(licen[cs]e|copying|notice)/i.test(name));
  if (files.length === 0) throw new Error(`${title} has no licence file in ${folder}`);
  const texts = files.map((name) => readFileSync(join(folder, name), 'utf8').trim());
  return [`${title}\n${'='.repeat(title.length)}`, ...texts].join('\n\n');
}

function packageSection(path) {
  const folder = resolve(ROOT, path);
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return section(`${name} ${version}`, folder);
}

/** The licences of all that the package holds. `bundled` has the folders of the npm packages inside the command. */
export function copyrightNotice(nodeFolder, bundled) {
  const inKoffi = (name) => section(`${name}, in koffi`, join(ROOT, 'node_modules/koffi/vendor', name));
  const sections = [
    ...['.', ...bundled, 'node_modules/koffi'].map(packageSection),
    ...['node-addon-api', 'node-api-headers'].map(inKoffi),
    section(`Node.js ${NODE_VERSION}`, nodeFolder),
  ];
  return `${sections.join('\n\n\n')}\n`;
}
