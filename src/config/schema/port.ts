/** The keys of a port entry or a profile. A new setting is one entry of `settings`. */
import * as z from 'zod/mini';
import { moduleFirmware } from '../../reconcilers/firmware/keys.js';
import {
  anyScalar,
  flag,
  hints,
  meaning,
  NO,
  oneOrMore,
  BadValue,
  scalar,
  type Scalar,
  setting,
  text,
  wholeNumber,
  word,
  YES,
} from '../parse/kit.js';
import { advertise, fec, speed, split } from '../../reconcilers/link/keys.js';
import { dcb, sharedBuffer } from '../../reconcilers/qos/keys.js';
import { match } from '../parse/selectors.js';
import { channels, coalesce, eee, features, pause, privateFlags, rings, wol } from '../../reconcilers/tuning/keys.js';
import { unset } from '../parse/unset.js';

/** The kernel's IFALIASZ, less the closing NUL. */
const MAX_DESCRIPTION_BYTES = 255;

function description(): Scalar<string> {
  return scalar({
    expected: 'text, in quotes if it starts with "[" or "{"',
    mayBeEmpty: true,
    read: (typed) => {
      if (typed.includes('\0')) return new BadValue('it cannot hold a NUL character');
      const bytes = Buffer.byteLength(typed);
      if (bytes <= MAX_DESCRIPTION_BYTES) return typed;
      return new BadValue(`expected at most ${MAX_DESCRIPTION_BYTES} bytes; found ${bytes}`);
    },
    json: () => ({ anyOf: [...(anyScalar().anyOf ?? []), { type: 'null' }] }),
  });
}

const settings = {
  split: setting('How many ports the cage becomes: a count (1 unsplits), or a count and speed such as 4x25G.', split),
  absent: setting('Lets a split of another cage remove this one.', () => flag),
  speed: setting('Forced, unless autoneg is on. "auto" advertises all that the port supports.', speed),
  lanes: setting('How many lanes carry the speed.', () => wholeNumber(1, 16)),
  autoneg: setting('Auto-negotiation. When on, speed and lanes limit what is advertised.', () => flag),
  duplex: setting('Full, unless said otherwise.', () => word(['full', 'half'], { full: 'full', half: 'half' })),
  advertise: setting("Speeds or link modes to advertise, or ethtool's hex mask.", advertise),
  fec: setting('Forward error correction.', fec),
  mtu: setting('The largest packet, in bytes.', () => wholeNumber(68, 65535)),
  admin: setting('The administrative state.', () =>
    word(['up', 'down'], { ...meaning('up', YES), ...meaning('down', NO) }),
  ),
  description: setting("The netdev's alias. Empty clears it.", description),
  module: setting('The module, which belongs to the cage.', () =>
    z.strictObject({
      power: setting('"auto" keeps the module in low power while its ports are down.', () =>
        word(['high', 'auto'], { high: 'high', auto: 'auto' }),
      ),
      firmware: setting('The firmware of a CMIS module: one entry, or a list.', moduleFirmware),
    }),
  ),
  pause: setting('Pause frames, as in ethtool --pause.', pause),
  rings: setting('Ring sizes, as in ethtool --set-ring.', rings),
  channels: setting('Queue counts, as in ethtool --set-channels.', channels),
  coalesce: setting('Interrupt coalescing, as in ethtool --coalesce.', coalesce),
  eee: setting('Energy-Efficient Ethernet: on, off, or a map as in ethtool --set-eee.', eee),
  features: setting("Offloads, by ethtool's short names or the kernel's.", features),
  'private-flags': setting("The driver's own flags, as in ethtool --set-priv-flags.", privateFlags),
  wol: setting("Wake-on-LAN: off, or ethtool's letters.", wol),
  dcb: setting('Priority flow control, scheduling, DSCP, rate limits and buffers, as in the dcb command.', dcb),
  'shared-buffer': setting("The port's share of the switch's buffer, as in devlink sb.", sharedBuffer),
};

const foreignKeys = {
  ...meaning('speed', ['link-speed', 'port-speed']),
  ...meaning('autoneg', ['link-autoneg', 'auto-negotiation', 'auto-negotiate', 'autonegotiation', 'negotiation']),
  ...meaning('duplex', ['link-duplex', 'duplex-mode']),
  ...meaning('lanes', ['link-lanes']),
  ...meaning('fec', ['link-fec', 'fec-mode', 'encoding']),
  ...meaning('split', ['breakout', 'breakout-mode', 'brkout-mode', 'num-breakouts', 'count']),
  ...meaning('admin', ['admin-status', 'admin-state', 'state', 'status', 'enabled', 'shutdown', 'link-down']),
  ...meaning('advertise', ['adv-speeds', 'advertised-speeds']),
  ...meaning('description', ['alias', 'desc', 'descr', 'comment']),
  ...meaning('features', ['feature', 'offload', 'offloads']),
  ...meaning('module: {power: ...}', ['power', 'power-mode', 'power-mode-policy']),
  ...meaning('module: {firmware: ...}', ['firmware']),
  ...meaning('pause', ['flow-control', 'flowcontrol']),
  ...meaning('private-flags', ['priv-flags']),
  ...meaning('wol', ['wakeonlan', 'wake-on-lan']),
  ...meaning('dcb: {pfc: ...}', ['pfc']),
  ...meaning('dcb: {ets: ...}', ['ets']),
  ...meaning('shared-buffer', ['sb']),
  ...meaning('mtu', ['mtubytes']),
};

/** In the order in which they are printed. */
export const SETTING_NAMES = Object.keys(settings) as (keyof typeof settings)[];

const inheritance = {
  unset: setting('Keys that are not inherited from profiles or weaker entries, such as mtu or rings.rx.', () =>
    unset(settings),
  ),
};

export const profileSchema = z.strictObject({ ...settings, ...inheritance });
hints.add(profileSchema, { foreignKeys });

export const portSchema = z.strictObject({
  profile: setting("The profile that this entry's own keys are laid over, or a list, of which the later wins.", () =>
    oneOrMore(text('the name of a profile')),
  ),
  ...settings,
  ...inheritance,
  match: setting("Picks ports by what they are. The entry's key is then only a title.", match),
  optional: setting('The entry is passed over where its ports are not there.', () => flag),
});
hints.add(portSchema, { foreignKeys });
