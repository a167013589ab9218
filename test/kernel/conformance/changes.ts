/** A change of each setting, worked out from what the stock tools show of the port. */
import type { Reading } from './readings.js';

export interface Change {
  /** The port's keys in a config. */
  keys: Record<string, unknown>;
  /** The same with the stock tools, and their way back. `$port` is the netdev. */
  command: string;
  undo: string;
  /** The tool that shows it. */
  shownBy: string;
}

/** Gives nothing where the port lacks the setting, or has no other value for it. */
type ChangeOf = (reading: Reading) => Change | undefined;

const onOff = (isOn: boolean): string => (isOn ? 'on' : 'off');
const words = (values: Record<string, unknown>): string => Object.entries(values).flat().join(' ');
/** The last value under a label, since the maxima come first. */
const field = (text: string | undefined, label: string): string | undefined =>
  [...(text ?? '').matchAll(new RegExp(`^${label}: (.*)$`, 'gm'))].at(-1)?.[1]?.replace('n/a', '') || undefined;
const maximum = (text: string | undefined, label: string): number => Number(field(text?.split('Current')[0], label));

function byIp(keys: Change['keys'], to: string, back: string): Change {
  return { keys, command: `ip link set $port ${to}`, undo: `ip link set $port ${back}`, shownBy: 'ip -d link' };
}

function byEthtool(keys: Change['keys'], shownBy: string, option: string, to: string, back: string): Change {
  return { keys, command: `ethtool ${option} $port ${to}`, undo: `ethtool ${option} $port ${back}`, shownBy };
}

/** A setting whose keys are ethtool's own words. */
function group(key: string, get: string, set: string, to: Change['keys'], back: Change['keys']): Change {
  return byEthtool({ [key]: to }, `ethtool ${get}`, set, words(to), words(back));
}

function linkModes({ ethtool = '' }: Reading, kind: 'Supported' | 'Advertised'): string[] {
  return new RegExp(`^${kind} link modes: ([^:]*)$`, 'm').exec(ethtool)?.[1]?.match(/\d+base\S+/g) ?? [];
}

const speedsOf = (reading: Reading): number[] =>
  [...new Set(linkModes(reading, 'Supported').map((mode) => parseInt(mode)))].sort((a, b) => b - a);

function link(reading: Reading, keys: Change['keys'], to: string): Change {
  const [speed, duplex] = [field(reading.ethtool, 'Speed'), field(reading.ethtool, 'Duplex')];
  const advertised = linkModes(reading, 'Advertised').map((mode) => `${mode} on`);
  const forced =
    speed === 'Unknown!' ? 'speed 4294967295' : `speed ${parseInt(speed ?? '')} duplex ${duplex?.toLowerCase()}`;
  const back =
    field(reading.ethtool, 'Auto-negotiation') === 'on' ? `autoneg on advertise ${advertised.join(' ')}` : forced;
  return byEthtool(keys, 'ethtool', '-s', to, back);
}

/** Turns to `isOn` each feature that can change and is not so. A heading with members under it is no feature. */
function features(reading: Reading, isOn: boolean, only = /./): Change | undefined {
  const lines = [...(reading['ethtool -k'] ?? '').matchAll(new RegExp(`^(\\S+): ${onOff(!isOn)}$`, 'gm'))];
  const headings = ['tx-checksumming', 'scatter-gather', 'tcp-segmentation-offload'];
  const names = lines.map(([, name = '']) => name).filter((name) => !headings.includes(name) && only.test(name));
  const all = (value: boolean) => Object.fromEntries(names.map((name) => [name, onOff(value)]));
  return names.length > 0 ? group('features', '-k', '-K', all(isOn), all(!isOn)) : undefined;
}

export const mtuChange = (reading: Reading): Change => {
  const [, now, max] = / mtu (\d+).* maxmtu (\d+)/s.exec(reading['ip -d link'] ?? '') ?? [];
  const mtu = Math.min(9000, Number(max));
  return byIp({ mtu }, `mtu ${mtu}`, `mtu ${now}`);
};

/** By the heading of its row in the manual's table. */
export const CHANGES: Record<string, ChangeOf> = {
  '`admin`'(reading) {
    const [now, admin] = /[<,]UP[,>]/.test(reading['ip -d link'] ?? '') ? ['up', 'down'] : ['down', 'up'];
    return byIp({ admin }, admin, now);
  },
  '`description`': () => byIp({ description: 'uplink' }, 'alias uplink', "alias ''"),
  '`mtu`': mtuChange,

  '`speed`'(reading) {
    if (field(reading.ethtool, 'Speed') === undefined) return undefined;
    // A port that lists no modes takes any speed.
    const [fastest, next = 10_000] = speedsOf(reading);
    const isForcedToNext =
      field(reading.ethtool, 'Auto-negotiation') === 'off' && parseInt(field(reading.ethtool, 'Speed') ?? '') === next;
    const speed = isForcedToNext ? (fastest ?? 1000) : next;
    return link(reading, { speed: `${speed}M` }, `speed ${speed} duplex full autoneg off`);
  },
  '`lanes`'(reading) {
    const modes = linkModes(reading, 'Supported');
    const [speed, lanes] = [100_000, 2];
    const hasChoice = [lanes, 4].every((count) => modes.some((mode) => mode.startsWith(`${speed}baseCR${count}/`)));
    return hasChoice
      ? link(reading, { speed: `${speed}M`, lanes }, `speed ${speed} lanes ${lanes} duplex full autoneg off`)
      : undefined;
  },
  '`advertise`'(reading) {
    const [fastest, ...others] = speedsOf(reading);
    if (field(reading.ethtool, 'Supports auto-negotiation') !== 'Yes') return undefined;
    const modes = linkModes(reading, 'Supported').map((mode) => `${mode} ${onOff(parseInt(mode) !== fastest)}`);
    return link(reading, { advertise: others.map((speed) => `${speed}M`) }, `autoneg on advertise ${modes.join(' ')}`);
  },
  '`fec`'(reading) {
    const now = field(reading['ethtool --show-fec'], '.*Configured FEC encodings')?.toLowerCase();
    if (now === undefined) return undefined;
    return byEthtool({ fec: 'rs' }, 'ethtool --show-fec', '--set-fec', 'encoding rs', `encoding ${now}`);
  },
  '`module.power`'(reading) {
    const now = field(reading['ethtool --show-module'], 'power-mode-policy');
    if (now === undefined) return undefined;
    const [to, back] = ['power-mode-policy auto', `power-mode-policy ${now}`];
    return byEthtool({ module: { power: 'auto' } }, 'ethtool --show-module', '--set-module', to, back);
  },

  '`pause`'({ 'ethtool -a': text }) {
    const [autoneg, rx, tx] = ['Autonegotiate', 'RX', 'TX'].map((label) => field(text, label));
    if (autoneg === undefined) return undefined;
    const other = onOff(rx === 'off');
    return group('pause', '-a', '-A', { autoneg: 'off', rx: other, tx: other }, { autoneg, rx, tx });
  },
  '`rings`'({ 'ethtool -g': text }) {
    if (field(text, 'RX') === undefined) return undefined;
    // No driver here rounds 768, at any MTU.
    const size = (label: string) => (maximum(text, label) > 768 ? 768 : maximum(text, label) / 2);
    return group(
      'rings',
      '-g',
      '-G',
      { rx: size('RX'), tx: size('TX') },
      { rx: field(text, 'RX'), tx: field(text, 'TX') },
    );
  },
  '`channels`'({ 'ethtool -l': text }) {
    const combined = Number(field(text, 'Combined'));
    return combined > 1 ? group('channels', '-l', '-L', { combined: combined - 1 }, { combined }) : undefined;
  },
  '`coalesce`'({ 'ethtool -c': text }) {
    const [key, value] = field(text, 'tx-frames') === '1' ? ['tx-frames', 0] : ['rx-usecs', 50];
    const now = field(text, key);
    return now === undefined ? undefined : group('coalesce', '-c', '-C', { [key]: value }, { [key]: now });
  },
  '`eee`'(reading) {
    const status = field(reading['ethtool --show-eee'], 'EEE status');
    if (status === undefined) return undefined;
    const isOn = status.startsWith('enabled');
    return group('eee', '--show-eee', '--set-eee', { eee: onOff(!isOn) }, { eee: onOff(isOn) });
  },
  '`features`, turning off `sg`': (reading) => features(reading, false, /^tx-scatter-gather$/),
  '`features`, turning all off': (reading) => features(reading, false),
  '`features`, turning all on': (reading) => features(reading, true),
  '`private-flags`'(reading) {
    const [, name, now] = /^(\S+?) ?: (on|off)$/m.exec(reading['ethtool --show-priv-flags'] ?? '') ?? [];
    if (name === undefined) return undefined;
    return group(
      'private-flags',
      '--show-priv-flags',
      '--set-priv-flags',
      { [name]: onOff(now === 'off') },
      { [name]: now },
    );
  },
  '`wol`'({ ethtool }) {
    if (!field(ethtool, 'Supports Wake-on')?.includes('g')) return undefined;
    return byEthtool({ wol: 'g' }, 'ethtool', '-s', 'wol g', `wol ${field(ethtool, 'Wake-on')}`);
  },
};
