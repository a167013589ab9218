import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The paths that a page links to. */
export function linksOf(page: string): string[] {
  const links = readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#]+)/g);
  return [...links].map(([, path]) => join(dirname(page), path));
}

/** Of all pages in a folder, apart from its dependencies. Throws if there is no link at all. */
export function brokenLinksIn(folder: string): string[] {
  const pages = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter(
    (path) => path.endsWith('.md') && !path.startsWith('node_modules/'),
  );
  const links = pages.flatMap((page) => linksOf(join(folder, page)));
  if (links.length === 0) throw new Error(`${folder} has no links`);
  return links.filter((path) => !existsSync(path));
}
