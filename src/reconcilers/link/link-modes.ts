/** What the link keys of a config mean on a given port. Pure. */
import { ensure, oneOf, sameMembers } from '../../base/index.js';
import { type LinkMode, parseLinkMode } from '../../ethtool/link-mode-name.js';
import type { Advertise, LinkValue } from './keys.js';
import { formatSpeed } from './speed.js';

/** The speed modes that a port supports, each with its bit in ethtool's mask. Empty where it takes any, as a tap does. */
export type Supported = Record<string, number>;

/** As a forced speed, on a driver that only stores one: none has been set. */
export const NO_SPEED = 0;
/** The same, where a duplex has been set. */
export const ONLY_DUPLEX = -1;

export interface Forced {
  speed: number;
  duplex: 'full' | 'half';
  lanes?: number;
}

/** One message to the kernel. */
export type Intent = { forced: Forced } | { advertised: string[] };

/** The key at fault, and what would be accepted. */
export interface Objection {
  path: keyof LinkValue;
  objection: string;
}

type NamedMode = LinkMode & { name: string };

/** Autoneg, the connector types, pause and FEC, which ethtool's mask holds beside the speeds. */
const BITS_OF_NO_SPEED = [6, 7, 8, 9, 10, 11, 13, 14, 16, 49, 50, 51, 74];

/** A reading is replaced, never edited, and planning one port asks for its modes several times. */
const modesBySupported = new WeakMap<Supported, readonly NamedMode[]>();

export function modesOf(supported: Supported): NamedMode[] {
  const named = (name: string): NamedMode | [] => {
    const mode = parseLinkMode(name);
    return mode ? { ...mode, name } : [];
  };
  return ensure(modesBySupported, supported, () => Object.keys(supported).flatMap(named)).slice();
}

const distinct = (numbers: number[]): number[] => [...new Set(numbers)].sort((a, b) => a - b);

function speedsText(modes: NamedMode[]): string {
  const speeds = distinct(modes.map((mode) => mode.speedMbps));
  return speeds.map(formatSpeed).join(', ') || 'none';
}

/** The lanes that a forced speed takes when none are given. */
export function widestLanes(supported: Supported, speed: number): number | undefined {
  const lanes = modesOf(supported).map((mode) => (mode.speedMbps === speed ? mode.lanes : 0));
  return Math.max(0, ...lanes) || undefined;
}

/** Those of `modes` that fit the speed, lanes and duplex given. */
export function narrow(modes: NamedMode[], { speed, lanes, duplex }: LinkValue): NamedMode[] | Objection {
  const atSpeed = typeof speed === 'number' ? modes.filter((mode) => mode.speedMbps === speed) : modes;
  const at = typeof speed === 'number' ? ` at ${formatSpeed(speed)}` : '';
  if (typeof speed === 'number' && atSpeed.length === 0) {
    const objection = `speed ${formatSpeed(speed)} is not supported; the port supports ${speedsText(modes)}`;
    return { path: 'speed', objection };
  }
  const onLanes = atSpeed.filter((mode) => lanes === undefined || mode.lanes === lanes);
  if (lanes !== undefined && onLanes.length === 0) {
    const widths = oneOf(distinct(atSpeed.map((mode) => mode.lanes)).map(String)) || 'none';
    return { path: 'lanes', objection: `lanes ${lanes} is not supported${at}; the port supports lanes ${widths}` };
  }
  const fitting = onLanes.filter((mode) => duplex === undefined || mode.duplex === duplex);
  if (fitting.length > 0 || onLanes.length === 0) return fitting;
  const objection = `duplex ${duplex} is not supported${at}; the port supports ${onLanes[0]?.duplex}`;
  return { path: 'duplex', objection };
}

/** The modes that an `advertise` names. `wholeGroups` adds those of the same speed and lanes. */
export function advertisedModes(
  supported: Supported,
  advertise: Advertise,
  wholeGroups: boolean,
): NamedMode[] | Objection {
  const modes = modesOf(supported);
  const items: { text: string; fits: (mode: NamedMode) => boolean }[] =
    'bits' in advertise
      ? advertise.bits
          .filter((bit) => !BITS_OF_NO_SPEED.includes(bit))
          .map((bit) => ({ text: `mask bit ${bit}`, fits: ({ name }) => supported[name] === bit }))
      : advertise.modes.map((item) =>
          typeof item === 'number'
            ? { text: formatSpeed(item), fits: ({ speedMbps }) => speedMbps === item }
            : { text: item, fits: ({ name }) => name.toLowerCase() === item.toLowerCase() },
        );
  const unsupported = items.filter(({ fits }) => !modes.some(fits)).map(({ text }) => text);
  if (unsupported.length > 0) {
    const names = unsupported.some((text) => text.includes('base')) ? ` (${Object.keys(supported).join(', ')})` : '';
    const objection = `cannot advertise ${unsupported.join(', ')}; the port supports ${speedsText(modes)}${names}`;
    return { path: 'advertise', objection };
  }
  const named = modes.filter((mode) => items.some(({ fits }) => fits(mode)));
  const inGroup = (mode: NamedMode): boolean =>
    named.some(({ speedMbps, lanes }) => speedMbps === mode.speedMbps && lanes === mode.lanes);
  return wholeGroups ? modes.filter(inGroup) : named;
}

/** The shortest value that means this intent: speeds where all their modes are advertised, and `auto` for everything. */
export function valueOf(intent: Intent, supported: Supported): LinkValue {
  if ('forced' in intent) return { ...intent.forced, autoneg: false };
  if (sameMembers(intent.advertised, Object.keys(supported))) return { speed: 'auto' };
  const modes = modesOf(supported).sort((a, b) => a.speedMbps - b.speedMbps);
  const isOn = ({ name }: NamedMode): boolean => intent.advertised.includes(name);
  const items = modes
    .filter(isOn)
    .map((mode) =>
      modes.every((other) => other.speedMbps !== mode.speedMbps || isOn(other)) ? mode.speedMbps : mode.name,
    );
  return { advertise: { modes: [...new Set(items)] } };
}

/** `auto`, `auto (25G, 100G)`, `100G forced on 4 lanes`. */
export function describeLink({ speed, lanes, autoneg, duplex, advertise }: LinkValue): string {
  const how = `${lanes === undefined ? '' : ` on ${lanes} lane${lanes === 1 ? '' : 's'}`}${duplex === 'half' ? ', half duplex' : ''}`;
  if (speed === NO_SPEED || speed === ONLY_DUPLEX) return 'no speed set';
  if (typeof speed === 'number')
    return autoneg ? `auto (${formatSpeed(speed)}${how})` : `${formatSpeed(speed)} forced${how}`;
  if (!advertise) return `auto${how}`;
  const items = 'bits' in advertise ? advertise.bits.map((bit) => `bit ${bit}`) : advertise.modes;
  return `auto (${items.map((item) => (typeof item === 'number' ? formatSpeed(item) : item)).join(', ') || 'nothing'}${how})`;
}
