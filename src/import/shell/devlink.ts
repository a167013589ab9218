import { ensure, parseSubport } from '../../base/index.js';
import { Draft } from '../kit/draft.js';
import { close, type Fact, list, textOf } from '../kit/import-file.js';
import type { Netdev } from '../kit/netdevs.js';
import { byKey, type Call, netdevOf, optionsOf, type Tool } from './call.js';

type Options = ReadonlyMap<string, Fact>;

const withoutFlags = (args: string[]): string[] => args.filter((word) => !/^-[jpvsf]+$/.test(word));

/** A port's index is not its number on the front panel, and only the switch knows which cage has it. */
function portOf(call: Call, target: string, wholeCage: boolean): Netdev | undefined {
  const [, handle, index] = /^(.+\/.+)\/(\d+)$/.exec(target) ?? [];
  if (handle === undefined) return netdevOf(call, target);
  const cage = call.cageAt?.(handle, Number(index));
  const port = cage && netdevOf(call, cage.name);
  const advice = `import on a switch that has ${target}, or with --simulate`;
  if (!port) list(call.fact, `only the switch can tell which cage has index ${index}; ${advice}`);
  else if (wholeCage || Number(port.get('split') ?? cage.split) === 1) return port;
  else list(call.fact, `${cage.name} is split, and an index does not tell which subport is meant; use its name`);
  return undefined;
}

/** A split replaces the cage's netdevs, and so undoes what was set on them. */
function split(call: Call, port: Netdev, fact: Fact | undefined, count?: string): void {
  if (!fact) return;
  const cage = netdevOf(call, parseSubport(port.name)?.cage ?? port.name);
  for (const netdev of call.netdevs.byName.values())
    if (netdev === cage || parseSubport(netdev.name)?.cage === cage.name) netdev.unset('', fact);
  cage.set('split', fact, count);
}

/** Sets `prefix.KEY` for each of `keys`. The options that say where are closed once one is set. */
function setUnder(draft: Draft, options: Options, where: string[], prefix: string, keys: string[]): void {
  if (where.some((key) => !options.has(key)) || (textOf(options.get('sb')) ?? '0') !== '0') return;
  const path = prefix.replace(/<(\w+)>/g, (_, key: string) => textOf(options.get(key)) ?? '');
  for (const key of keys) draft.set(`${path}.${key}`, options.get(key));
  close(...[...where, 'sb'].map((key) => options.get(key)));
}

const PORT_COMMANDS: Record<string, (port: Netdev, options: Options, call: Call) => void> = {
  'port split': (port, options, call) => split(call, port, options.get('count')),
  'port unsplit': (port, _, call) => split(call, port, call.fact, '1'),
  'sb port pool set': (port, options) => setUnder(port, options, ['pool'], 'shared-buffer.pools.<pool>', ['th']),
  'sb tc bind set': (port, options) =>
    setUnder(port, options, ['tc', 'type'], 'shared-buffer.<type>.<tc>', ['pool', 'th']),
};

const DEVICE_COMMANDS: Record<string, (device: Draft, options: Options, call: Call) => void> = {
  'sb pool set': (device, options) => setUnder(device, options, ['pool'], 'pools.<pool>', ['size', 'thtype']),
  'trap policer set': (device, options) =>
    setUnder(device, options, ['policer'], 'trap-policers.<policer>', ['rate', 'burst']),
  'dev param set': (device, options) =>
    setNamed(device, 'params', options.get('name'), options.get('value'), options.get('cmode')),
  'resource set': (device, options) => setNamed(device, 'resources', options.get('path'), options.get('size')),
  'dev reload': (device, _, { fact }) => device.set('activate', fact, 'reload'),
};

function setNamed(device: Draft, group: string, name?: Fact, value?: Fact, mode?: Fact): void {
  if (!name || !value) return;
  device.set(`${group}.${textOf(name)}`, value);
  close(name, mode);
}

function read(call: Call): void {
  const args = withoutFlags(call.args);
  const commands = [...Object.keys(PORT_COMMANDS), ...Object.keys(DEVICE_COMMANDS)];
  const command = commands.find((each) => `${args.join(' ')} `.startsWith(`${each} `)) ?? '';
  const [target, ...words] = args.slice(command.split(' ').length);
  if (command === '' || target === undefined) return;
  const onDevice = DEVICE_COMMANDS[command];
  if (onDevice && /^[\w.-]+\/[\w.:-]+$/.test(target)) {
    const device = ensure(call.devices, target, () => new Draft(target));
    onDevice(device, byKey(optionsOf(call, target, words)), call);
  } else if (!onDevice) {
    const port = portOf(call, target, command.startsWith('port'));
    if (port) PORT_COMMANDS[command]?.(port, byKey(optionsOf(call, port.name, words)), call);
  }
}

export const devlink: Tool = {
  passesOver: (args) =>
    withoutFlags(args).length < 2 || args.some((word) => /^(?:show|info|help|monitor|occupancy)$/.test(word)),
  read,
};
