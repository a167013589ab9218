/** The one message that sets a link, as each driver needs it. */
import { DUPLEX_UNKNOWN, type LinkModesChange, setLinkModes, SPEED_UNKNOWN } from '../../ethtool/link-modes.js';
import { unless } from '../../netlink/error.js';
import { Netlink } from '../../netlink/netlink.js';
import { setAdminUp } from '../../rtnetlink/link-settings.js';
import { quirksOfPort } from '../hardware/drivers.js';
import type { ObservedPort } from '../kit/port-setting.js';
import { isUp } from '../netdev/readings.js';
import type { LinkValue } from './keys.js';
import { intentOf, modeNamesOf } from './link-intent.js';
import { type Intent, NO_SPEED } from './link-modes.js';
import type { LinkReading } from './link-record.js';

export function requireIntent(value: LinkValue, observed: ObservedPort<LinkReading>): Intent {
  const intent = intentOf(value, observed, true);
  if (!intent || 'objection' in intent) throw new Error(intent?.objection ?? 'the link keys ask for no change');
  return intent;
}

export function writeLink(netlink: Netlink, value: LinkValue, observed: ObservedPort<LinkReading>): string[] {
  const { state, port, reading } = observed;
  const intent = requireIntent(value, observed);
  const send = (message: LinkModesChange): string[] => setLinkModes(netlink, port.ifindex, message);
  if (quirksOfPort(state, port).onlyPicksSpeeds) {
    // ice refuses any advertised bit that is no speed, though it reports some, and a duplex while it has no carrier.
    const speeds = {
      advertise: modeNamesOf(intent, reading.supported),
      ...('forced' in intent && { speedMbps: intent.forced.speed }),
    };
    // Where the medium decides whether to negotiate, it refuses to be told.
    return unless('EINVAL', () => send({ ...speeds, autoneg: 'advertised' in intent })) ?? send(speeds);
  }
  const message = toMessage(intent, reading);
  if (!mustBounce(observed)) return send(message);
  setAdminUp(netlink, port.ifindex, false);
  try {
    return send(message);
  } finally {
    setAdminUp(netlink, port.ifindex, true);
  }
}

export function mustBounce({ state, port }: ObservedPort<LinkReading>): boolean {
  return isUp(port) && quirksOfPort(state, port).linkNeedsPortDown === true;
}

/** Only speed bits are touched: an exact list without `Autoneg` would always look like a change, and flap the port. */
function toMessage(intent: Intent, { supported }: LinkReading): LinkModesChange {
  if ('forced' in intent) {
    const { speed, duplex, lanes } = intent.forced;
    if (speed <= NO_SPEED)
      return { autoneg: false, speedMbps: SPEED_UNKNOWN, duplex: speed === NO_SPEED ? DUPLEX_UNKNOWN : duplex };
    return { autoneg: false, speedMbps: speed, duplex, lanes };
  }
  const modes = Object.keys(supported).map((name) => [name, intent.advertised.includes(name)] as const);
  return { autoneg: true, advertise: modes.length > 0 ? Object.fromEntries(modes) : undefined };
}
