/** Which ports a .link file is for. */
import { hasWildcard } from '../../base/index.js';
import { allPlainGlobs, isMacAddress } from '../kit/globs.js';
import { close, type Fact, list, type Match } from '../kit/import-file.js';
import { type Section, wordsOf } from './unit-file.js';

export interface Target {
  /** The netdev's name, if the file gives it away. */
  name?: string;
  match?: Match;
  hosts?: string[];
  /** Why the ports cannot be told. */
  fault?: string;
}

function busesOf(paths: string[]): string[] | undefined {
  const buses = paths.map((path) => /^pci-([\da-f:.*?[\]]+)$/i.exec(path)?.[1] ?? '');
  return allPlainGlobs(buses);
}

/** One condition as ours. Undefined if we have none like it. */
function conditionOf(key: string, words: string[], isRenamed: boolean): Match | undefined {
  const as = (ours: keyof Match, values: string[] | undefined): Match | undefined => values && { [ours]: values };
  if (words.length === 0 || words.join() === '*' || (key === 'Type' && words.join() === 'ether')) return {};
  if (key === 'MACAddress' || key === 'PermanentMACAddress')
    return as('mac', words.every(isMacAddress) ? words.map((word) => word.toLowerCase()) : undefined);
  if (key === 'Driver') return as('driver', allPlainGlobs(words));
  if (key === 'Path') return as('bus', busesOf(words));
  return key === 'OriginalName' && !isRenamed ? as('name', allPlainGlobs(words)) : undefined;
}

/** `newName` is the name that the file gives the port, and `hasPolicy` says that udev makes one up. */
export function targetOf(section: Section, newName: string | undefined, hasPolicy: boolean): Target {
  const match: Match = {};
  const unread: Fact[] = [];
  let hosts: string[] | undefined;
  for (const [key, facts] of section) {
    const words = wordsOf(facts);
    close(...facts);
    if (key === 'Host' && /^[\w*?][\w.*?-]*$/.test(words.join(' ')) && !/^[\da-f]{32}$/.test(words.join())) {
      hosts = words;
      continue;
    }
    const condition = conditionOf(key, words, hasPolicy || newName !== undefined);
    if (condition && !Object.keys(condition).some((ours) => ours in match)) Object.assign(match, condition);
    else unread.push(...facts);
  }
  const [first] = unread;
  if (section.size === 0) return { fault: 'it has no condition under [Match], so udev ignores it' };
  if (first && newName !== undefined && !hasPolicy) {
    for (const fact of unread) list(fact, `the config finds the port by its new name, ${newName}`);
    return { name: newName, hosts };
  }
  if (first) return { fault: `portstate cannot find ports by its ${first.key} on line ${first.line}` };
  const [only = '*', ...more] = match.name ?? [];
  if (Object.keys(match).join() === 'name' && more.length === 0 && !hasWildcard(only)) return { name: only, hosts };
  return { match: Object.keys(match).length > 0 ? match : { name: ['*'] }, hosts };
}
