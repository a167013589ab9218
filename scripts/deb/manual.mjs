/** The manual, and all that it tells the user to copy, as /usr/share/doc/portstate holds them. */
import { posix } from 'node:path';

/** From a file or folder of the project to its place in that folder. */
export const MANUAL_PLACES = {
  'README.md': 'README.md',
  'CHANGELOG.md': 'CHANGELOG.md',
  docs: '.',
  config: 'examples',
  'deploy/ansible': 'ansible',
  'deploy/config-repo': 'config-repo',
  'deploy/monitoring': 'monitoring',
};

/** Throws if the package does not hold the path. */
export function placeInManual(path) {
  if (path === 'LICENSE') return 'copyright';
  const source = Object.keys(MANUAL_PLACES).find((each) => path === each || path.startsWith(`${each}/`));
  if (!source) throw new Error(`the manual links to ${path}, which the package does not hold`);
  return posix.join(MANUAL_PLACES[source], path.slice(source.length));
}

/** The text of a page, with links that lead to the same files from its place in the package. */
export function relink(page, markdown) {
  return markdown.replace(/(?<=\]\()(?![a-z]+:)[^)#]+/g, (target) =>
    posix.relative(posix.dirname(placeInManual(page)), placeInManual(posix.join(posix.dirname(page), target))),
  );
}
