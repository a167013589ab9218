/** systemd's .link files, as udev applies them. */
import { basename } from 'node:path';
import { hasWildcard } from '../../base/index.js';
import { carryPort, leaveOut } from '../kit/carry.js';
import { Draft } from '../kit/draft.js';
import { flagOf } from '../kit/facts.js';
import { close, type Fact, type ImportFile, list, textOf } from '../kit/import-file.js';
import { LINK_KEYS, linkModeName, megabits, onOrOff, WAKE_LETTERS } from './link-keys.js';
import { type Target, targetOf } from './link-match.js';
import { type Section, sectionsOf, wordsOf } from './unit-file.js';

/** The last assignment counts, and an empty one means that the key is not set. */
function lastOf(section: Section, key: string): Fact | undefined {
  const facts = section.get(key) ?? [];
  const last = facts.at(-1);
  for (const fact of facts) {
    if (textOf(fact) === '' || (fact !== last && textOf(fact) === textOf(last))) close(fact);
    else if (fact !== last) list(fact, `line ${last?.line} sets it again`);
  }
  return textOf(last) ? last : undefined;
}

/** Sets a path from a key whose assignments add up. False if they come to nothing. */
function setList(port: Draft, path: string, facts: Fact[] | undefined, spell: (words: string[]) => string): boolean {
  const words = wordsOf(facts);
  close(...(facts ?? []));
  if (words.length > 0) port.set(path, facts?.at(-1), spell(words));
  return words.length > 0;
}

function setLink(port: Draft, section: Section): void {
  const [autoneg, speed, duplex] = ['AutoNegotiation', 'BitsPerSecond', 'Duplex'].map((key) => lastOf(section, key));
  const negotiates = flagOf(
    autoneg && { ...autoneg, value: { kind: 'text', line: autoneg.line, text: onOrOff(textOf(autoneg) ?? '') } },
  );
  const advertises = setList(port, 'advertise', section.get('Advertise'), (words) => words.map(linkModeName).join(','));
  if (advertises && negotiates === false) list(autoneg, 'udev turns autoneg on for "Advertise"');
  else if (advertises) close(autoneg);
  else port.set('autoneg', autoneg, negotiates ? 'on' : 'off');
  if (advertises || negotiates) {
    for (const fact of [speed, duplex]) list(fact, 'udev ignores it while autoneg is on');
    return;
  }
  const mbps = megabits(textOf(speed) ?? '');
  if (mbps === '0') list(speed, 'it is in bit/s, and comes to less than 1M');
  else port.set('speed', speed, mbps);
  port.set('duplex', duplex);
  if (!autoneg) port.set('autoneg', duplex, 'off');
}

function setKeys(port: Draft, section: Section): void {
  for (const key of section.keys()) {
    const { path, convert } = LINK_KEYS.get(key) ?? {};
    const fact = path === undefined ? undefined : lastOf(section, key);
    if (path && convert) port.set(path, fact, convert(textOf(fact) ?? ''));
  }
  setList(port, 'wol', section.get('WakeOnLan'), (words) =>
    words.map((word) => WAKE_LETTERS.get(word) ?? ` ${word} `).join(''),
  );
  setLink(port, section);
  // It describes the file, and is not the alias.
  close(...(section.get('Description') ?? []));
  for (const key of ['Name', 'NamePolicy', 'AlternativeName', 'AlternativeNamesPolicy'])
    list(lastOf(section, key), 'portstate does not name ports, so keep it in the .link file');
}

interface Read {
  file: ImportFile;
  title: string;
  target: Target;
}

/** False where the two can be seen to pick different ports. */
function mayOverlap(a: Target, b: Target): boolean {
  const [one, other] = [a, b].map(({ match, name }) => match ?? { name: [name ?? ''] });
  return !(['name', 'driver', 'bus', 'mac'] as const).some((key) => {
    const all = [...(one?.[key] ?? []), ...(other?.[key] ?? [])];
    return one?.[key] && other?.[key] && !all.some(hasWildcard) && new Set(all).size === all.length;
  });
}

function readLinkFile(file: ImportFile, earlier: readonly Read[]): Read {
  const sections = sectionsOf(file);
  const link = sections.get('Link') ?? new Map<string, Fact[]>();
  const newName = textOf(link.get('Name')?.at(-1)) || undefined;
  const hasPolicy = wordsOf(link.get('NamePolicy')).some((policy) => policy !== 'keep' && policy !== 'kernel');
  const target = targetOf(sections.get('Match') ?? new Map<string, Fact[]>(), newName, hasPolicy);
  const stem = target.name ?? newName ?? (basename(file.name, '.link').replace(/^[\d-]+|[^\w.-]/g, '') || 'link');
  const isTaken = target.match && earlier.some(({ title }) => title === stem);
  const port = new Draft(isTaken ? `${stem}_${earlier.length + 1}` : stem);
  const origin = file.implied(port.name, 'Match', 1);
  setKeys(port, link);
  const rival = earlier.find((each) => each.target.fault === undefined && mayOverlap(each.target, target));
  const twin = earlier.find((each) => JSON.stringify(each.target) === JSON.stringify(target));
  const fault = target.fault ?? (twin && `udev uses only ${twin.file.name}, which has the same [Match]`);
  if (fault !== undefined) leaveOut(port, origin, 'NOT_CARRIED', fault);
  else carryPort(port, origin, { match: target.match, optional: target.match && true, hosts: target.hosts });
  if (rival && fault === undefined) {
    const message = `a port that also fits ${rival.file.name} gets only that file from udev, but both entries here`;
    file.note('ASSUMED', message, 1);
  }
  return { file, title: port.name, target };
}

/** udev gives a port the first file that fits it, in the order of their names. */
export function readLinkFiles(files: readonly ImportFile[]): void {
  const read: Read[] = [];
  const inOrder = files.toSorted(
    (a, b) => Number(basename(a.name) > basename(b.name)) - Number(basename(a.name) < basename(b.name)),
  );
  for (const file of inOrder) read.push(readLinkFile(file, read));
}
