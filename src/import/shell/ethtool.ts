import { synonymsOf } from '../../config/merge/merge.js';
import { PORT_KEYS } from '../../reconcilers/config.js';
import type { Draft } from '../kit/draft.js';
import { close, type Fact, list, textOf } from '../kit/import-file.js';
import { byKey, type Call, netdevOf, optionsOf, type Tool } from './call.js';

/** The commands whose words are our inner keys. */
const GROUPS = new Map(
  Object.entries({
    features: '-K --features --offload',
    rings: '-G --set-ring',
    coalesce: '-C --coalesce',
    channels: '-L --set-channels',
    pause: '-A --pause',
    eee: '--set-eee',
    'private-flags': '--set-priv-flags',
  }).flatMap(([group, flags]) => flags.split(' ').map((flag) => [flag, group] as const)),
);
const QUERY =
  /^(?:-[acdegiklmnpPSTuwx]|-h|--(?:show-|get-|help|version|driver|statistics|module-info|dump-|identify|phy-stat).*|[^-].*)$/;

/** Two spellings of one feature must be one key, so that the later wins. The kernel's own names stay, as does UFO's. */
function shortName(group: string, key: string): string {
  const [short = key, long] = synonymsOf(PORT_KEYS, group, key);
  return key === long && short !== 'ufo' ? short : key;
}

function withoutGlobalFlags(args: string[]): string[] {
  if (args[0] === '--debug') return withoutGlobalFlags(args.slice(2));
  return /^(?:--json|-j|-I|--include-statistics|--disable-netlink)$/.test(args[0] ?? '')
    ? withoutGlobalFlags(args.slice(1))
    : args;
}

/** The link as `ethtool -s` leaves it, on top of what earlier commands did. */
export function setEthtoolLink(port: Draft, options: ReadonlyMap<string, Fact>): void {
  const [autoneg, speed, duplex, lanes, advertise] = ['autoneg', 'speed', 'duplex', 'lanes', 'advertise'].map((key) =>
    options.get(key),
  );
  const first = autoneg ?? speed ?? advertise ?? duplex ?? lanes;
  if (!first) return;
  const mode = textOf(autoneg) ?? port.get('autoneg');
  if (mode === 'off') {
    list(advertise, 'nothing is advertised while autoneg is off');
    port.unset('advertise', first);
    if (port.get('speed') === 'auto') port.unset('speed', first);
  } else {
    // While a port negotiates, each command chooses anew what it advertises.
    for (const key of ['speed', 'duplex', 'lanes', 'advertise']) if (!options.has(key)) port.unset(key, first);
  }
  if (mode !== 'off' && advertise) {
    const mask = textOf(advertise) ?? '';
    port.set('advertise', advertise, /^[0-9a-f]+$/i.test(mask) ? `0x${mask}` : mask);
    for (const each of [speed, duplex, lanes]) list(each, '"advertise" decides what the port offers');
  } else {
    port.set('speed', speed);
    port.set('duplex', duplex);
    port.set('lanes', lanes);
    if (mode === 'on' && !speed) port.set('speed', first, 'auto');
  }
  port.set('autoneg', autoneg);
  if (mode === undefined && speed && !advertise) {
    port.set('autoneg', speed, 'on');
    const message =
      'without "autoneg off", ethtool leaves a port negotiating, so the speed is advertised and not forced';
    speed.file.note('ASSUMED', `${port.name}: ${message}`, speed.line);
  }
}

/** `advertise` takes a mask, or pairs such as `1000baseT/Full on`, which change what is there and so are refused. */
function changeArity(key: string, rest: readonly string[]): number {
  let count = 0;
  if (key === 'advertise' || key === 'msglvl')
    while (/^(?:on|off)$/.test(rest[count + 1] ?? '') && rest[count] !== 'autoneg') count += 2;
  return count || 1;
}

function read(call: Call): void {
  const [flag = '', name, ...words] = withoutGlobalFlags(call.args);
  const group = GROUPS.get(flag);
  const isChange = flag === '-s' || flag === '--change';
  if (name === undefined || !(group || isChange || flag === '--set-fec' || flag === '--set-module')) return;
  const port = netdevOf(call, name);
  const arity = isChange ? changeArity : (key: string): number => (key === 'encoding' ? words.length : 1);
  const options = optionsOf(call, name, words, arity);
  const last = byKey(options);
  if (group) {
    for (const option of options) port.set(`${group}.${shortName(group, option.key)}`, option);
    return;
  }
  for (const option of options) if (last.get(option.key) !== option) close(option);
  port.setAll(isChange ? { wol: 'wol' } : { encoding: 'fec', 'power-mode-policy': 'module.power' }, last);
  if (isChange) setEthtoolLink(port, last);
}

export const ethtool: Tool = {
  passesOver: (args) =>
    QUERY.test(withoutGlobalFlags(args)[0] ?? '-h') && !/^["$`]/.test(args.length > 1 ? (args[0] ?? '') : ''),
  read,
};
