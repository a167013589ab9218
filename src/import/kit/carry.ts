/** From drafts to entries. The values pass through the config's own schema, and one that it refuses is listed. */
import { type Code, LIMITS, parseKey, type Places, quote } from '../../base/index.js';
import { contradictionsIn, type Settings } from '../../config/keys.js';
import { readPortSettings } from '../../config/parse/entries.js';
import { TreeReader } from '../../config/parse/tree-reader.js';
import type { TreeNode, TreePair } from '../../config/parse/yaml-tree.js';
import { grammar, PORT_KEYS } from '../../reconcilers/config.js';
import type { Draft, Setting } from './draft.js';
import { close, type Fact, type ImportedPort, placeOf } from './import-file.js';

type Read = (reader: TreeReader, node: TreeNode) => unknown;

/** Facts may come from several files, so each node has its setting's position in place of a line. */
function treeOf(settings: readonly Setting[]): TreeNode {
  const root: TreePair[] = [];
  for (const [line, { path, value }] of settings.entries()) {
    const keys = path.split('.');
    let pairs = root;
    for (const key of keys.slice(0, -1)) {
      const found = pairs.find((pair) => pair.key === key)?.value;
      const inner = found?.kind === 'map' ? found.pairs : [];
      if (found?.kind !== 'map') pairs.push({ key, line, value: { kind: 'map', line, pairs: inner } });
      pairs = inner;
    }
    pairs.push({ key: keys.at(-1) ?? '', line, value: { kind: 'text', line, text: value } });
  }
  return { kind: 'map', line: 0, pairs: root };
}

function refuse(name: string, { fact }: Setting, why: string): void {
  fact.file.note('NOT_CARRIED', `${name}: not carried over: ${why}`, fact.line);
}

/** Each value is tried alone first, since the schema gives up a whole map such as `dcb` for one bad value. */
function soundSettings({ name, settings }: Draft, read: Read): Setting[] {
  const faultOf = (some: Setting[]): { message: string; at: number } | undefined => {
    const reader = new TreeReader(name);
    read(reader, treeOf(some));
    const problem = reader.problems.find(({ code }) => code !== 'CONTRADICTION');
    const message = problem?.message.replace(/on line (\d+)/, (_, at) => `on line ${some[Number(at)]?.fact.line}`);
    return message === undefined ? undefined : { message, at: problem?.place?.line ?? 0 };
  };
  const sound = [...settings.values()].filter((setting) => {
    close(setting.fact);
    const fault = faultOf([setting]);
    if (fault) refuse(name, setting, fault.message);
    return !fault;
  });
  for (let fault = faultOf(sound); fault && sound.length > 0; fault = faultOf(sound)) {
    for (const setting of sound.splice(Math.min(fault.at, sound.length - 1), 1)) refuse(name, setting, fault.message);
  }
  return sound;
}

const readPort = (reader: TreeReader, node: TreeNode): ReturnType<typeof readPortSettings> =>
  readPortSettings(reader, grammar(), 'profile', node);

/** Lists a port that cannot be an entry once, in place of each of its settings. */
export function leaveOut(draft: Draft, origin: Fact, code: Code, why: string): void {
  for (const { fact } of draft.settings.values()) close(fact);
  close(origin);
  origin.file.note(code, `${draft.name} is left out: ${why}`, origin.line);
}

export function carryPort(
  draft: Draft,
  origin: Fact,
  scope: Pick<ImportedPort, 'match' | 'optional' | 'hosts'> = {},
): void {
  const { name } = draft;
  const { file, line } = origin;
  const fault =
    parseKey(name).fault ?? (/^[^\s:{}$*?`<>]{1,127}$/.test(name) ? undefined : 'it is not the name of a netdev');
  if (fault !== undefined && !scope.match) {
    draft.name = quote(name);
    return leaveOut(draft, origin, 'NOT_CARRIED', fault);
  }
  if (file.ports.length >= LIMITS.portsInAll)
    file.refuse('LIMIT', `the file names more than the limit of ${LIMITS.portsInAll} ports`, line);
  close(origin);
  let sound = soundSettings(draft, readPort);
  for (;;) {
    const reader = new TreeReader(file.name);
    const { settings } = readPort(reader, treeOf(sound));
    const [clash] = contradictionsIn(PORT_KEYS, settings);
    const losers = sound.filter(({ path }) => path.split('.')[0] === (clash?.atFault ?? clash?.keys[0]));
    if (!clash || losers.length === 0) {
      const places: Places = {};
      for (const [path, at] of Object.entries(reader.places)) places[path] = placeOf(sound[at.line]?.fact ?? origin);
      for (const { fact } of sound) fact.file.isUsed = true;
      file.ports.push({ name, place: placeOf(origin), settings, places, ...scope });
      return;
    }
    for (const setting of losers) refuse(name, setting, clash.message);
    sound = sound.filter((setting) => !losers.includes(setting));
  }
}

export function carryDevice(draft: Draft): void {
  const read = (reader: TreeReader, node: TreeNode): Settings | undefined => reader.read(grammar().device, node);
  const sound = soundSettings(draft, read);
  const settings = read(new TreeReader(draft.name), treeOf(sound));
  if (settings) sound[0]?.fact.file.devices.push({ handle: draft.name, settings });
}
