/** Speed, lanes, duplex, autoneg and the advertised modes: one setting, sent in one message. */
import * as z from 'zod/mini';
import { parseLinkMode } from '../../ethtool/link-mode-name.js';
import {
  LINK_MODES,
  linkModeNames,
  type LinkModes,
  type LinkModesChange,
  setLinkModes,
} from '../../ethtool/link-modes.js';
import { quirksOfPort } from '../../model/drivers.js';
import { isEmpty, pick } from '../../model/maps.js';
import type { Observed, Port } from '../../model/observed.js';
import { readingOf, setReading, type SettingKey } from '../../model/setting-key.js';
import { deviceOf } from '../../model/topology.js';
import { unless } from '../../netlink/error.js';
import type { Netlink } from '../../netlink/netlink.js';
import { setAdminUp } from '../../rtnetlink/link-settings.js';
import type { Exported } from '../kit/contract.js';
import { ethtoolReading } from '../kit/ethtool-reading.js';
import { type Change, type ObservedPort, type PortInPlan, portSetting } from '../kit/port-setting.js';
import { tooOld } from '../kit/refusals.js';
import { isUp } from '../netdev/admin-state.js';
import { lostByGoingDown } from '../netdev/admin.js';
import { forcedNow, goesByAdvertising, intentNow, intentOf, modeNamesOf, satisfies } from './link-intent.js';
import {
  describeLink,
  type Intent,
  type LinkValue,
  modesOf,
  type Supported,
  valueOf,
  widestLanes,
} from './link-modes.js';
import {
  isRecordInDoubt,
  LINK,
  type LinkReading,
  linkRecordSchema,
  recordForced,
  reviewLinkRecords,
} from './link-record.js';

const KEYS = ['speed', 'advertise', 'autoneg', 'lanes', 'duplex'];
const LANES_SINCE = { text: '5.12', older: /^([0-4]\.|5\.(\d|1[01])\.)/ };

/** A device's widest port shows what its narrower ones will support after an unsplit. */
interface Widest {
  lanes: number;
  supported: Supported;
}

const WIDEST: SettingKey<Widest> = 'link';

const supportedSchema = (): z.ZodMiniType<Supported> => z.record(z.string(), z.int());

export const link = portSetting<LinkReading, LinkValue>({
  key: LINK,
  stages: ['link'],
  paths: KEYS,
  since: '5.6',
  mayNeedPortUp: true,
  ...ethtoolReading(LINK_MODES, toReading),
  schema: () =>
    z.object({
      autoneg: z.boolean(),
      speed: z.optional(z.int()),
      duplex: z.optional(z.enum(['full', 'half'])),
      lanes: z.optional(z.int()),
      supported: supportedSchema(),
      advertised: z.array(z.string()),
    }),
  schemas: { record: linkRecordSchema, device: () => z.object({ lanes: z.int(), supported: supportedSchema() }) },
  describe: describeLink,
  change,
  write,
  exported,
  hideUnreported,
  review: reviewLinkRecords,

  wanted(settings) {
    const value = pick(settings as Record<string, unknown>, (key) => KEYS.includes(key));
    return isEmpty(value) ? undefined : value;
  },

  afterRead(state) {
    for (const port of Object.values(state.ports).filter(({ lanes }) => lanes)) {
      const [device, reading] = [deviceOf(state, port.id), readingOf(port, LINK)];
      const { lanes = 0 } = port;
      if (device && reading && lanes > (widestOf(state, port)?.lanes ?? 0)) {
        setReading(device, WIDEST, { lanes, supported: reading.supported });
      }
    }
  },

  capture(observed) {
    const intent = intentNow(observed);
    return intent ? valueOf(intent, observed.reading.supported) : null;
  },

  /** Keys that name no speed leave the port as it is, which for one that is recreated means as it was. */
  overlay(captured, wanted) {
    const wasNegotiating = captured.autoneg ?? true;
    const namesSpeed = wanted.speed !== undefined || wanted.advertise !== undefined;
    return namesSpeed || (wanted.autoneg ?? wasNegotiating) !== wasNegotiating ? wanted : { ...captured, ...wanted };
  },

  predict(value, observed) {
    const { supported, incomplete } = observed.reading;
    if (incomplete) return observed.reading;
    const intent = requireIntent(value, observed);
    if ('advertised' in intent) return { autoneg: true, supported, ...intent };
    return { autoneg: false, ...intent.forced, supported, advertised: [] };
  },

  fresh(like, { state, port }) {
    const { lanes = Infinity } = port;
    const widest = widestOf(state, port) ?? { lanes, supported: like.supported };
    // A twisted-pair port has modes that the widest lacks.
    const supported = pick(
      { ...widest.supported, ...like.supported },
      (name) => (parseLinkMode(name)?.lanes ?? 1) <= lanes,
    );
    return {
      autoneg: true,
      supported,
      advertised: Object.keys(supported),
      ...(widest.lanes < lanes && { incomplete: true }),
    };
  },

  recordWhileLit(state, port) {
    const reading = readingOf(port, LINK);
    if (reading?.speed !== undefined) recordForced(state, port, forcedNow({ state, port, reading }));
  },

  recordIntent(state, { subject }) {
    const port = state.ports[subject];
    if (port) recordForced(state, port, undefined);
  },

  recordDone(state, { subject, to }) {
    const [port, { speed, autoneg, duplex = 'full', lanes }] = [state.ports[subject], to];
    // A tap, which lists no modes, reports what was set whether or not it has carrier.
    const needsRecord = port && (port.kind === undefined || !isEmpty(readingOf(port, LINK)?.supported ?? {}));
    if (needsRecord && typeof speed === 'number' && !autoneg) recordForced(state, port, { speed, duplex, lanes });
  },
});

function widestOf(state: Observed, port: Port): Widest | undefined {
  return readingOf(deviceOf(state, port.id), WIDEST);
}

function toReading(modes: LinkModes, netlink: Netlink): LinkReading {
  const { autoneg, speedMbps, duplex, lanes } = modes;
  const supported: Supported = {};
  for (const name of modes.supported) if (parseLinkMode(name)) supported[name] = linkModeNames(netlink).indexOf(name);
  return {
    autoneg,
    speed: speedMbps,
    duplex,
    lanes,
    supported,
    advertised: modes.advertised.filter((name) => name in supported),
  };
}

function change(value: LinkValue, observed: PortInPlan<LinkReading>): Change<LinkValue> | undefined {
  const { state, port, reading, restoring, context } = observed;
  if (reading.incomplete) {
    if (value.speed === undefined && value.advertise === undefined) return undefined;
    return value.speed === 'auto'
      ? undefined
      : { to: value, notes: ['what the port supports is checked once it exists'] };
  }
  if (value.lanes !== undefined && LANES_SINCE.older.test(state.kernelRelease) && reading.lanes === undefined) {
    observed.report('problem', 'KERNEL_TOO_OLD', tooOld(state, 'lanes', LANES_SINCE.text), 'lanes');
  }
  const intent = intentOf(value, observed, restoring);
  if (!intent) return undefined;
  if ('objection' in intent) {
    observed.report('problem', 'BAD_LINK', intent.objection, intent.path);
    return undefined;
  }
  const current = intentNow(observed);
  const unverified = !goesByAdvertising(observed) && reading.speed === undefined;
  const notes: string[] = [];
  if (satisfies(current, intent, observed)) {
    if (!unverified) return undefined;
    if (restoring || context.freshlyDark.includes(port.id) || !isRecordInDoubt(state, port)) {
      observed.report(
        'note',
        'UNVERIFIED',
        'the forced speed is unverified: it was written, but cannot be read without carrier',
      );
      return undefined;
    }
    notes.push('the link has gone dark since the last write, so the speed is written once more');
  }
  if (quirksOfPort(state, port).fixedLink) {
    observed.report('problem', 'UNSUPPORTED', `the link settings of a ${port.kind} cannot be changed; remove the keys`);
  }
  const bounces = mustBounce(observed);
  if (bounces)
    notes.push('the port goes down and up again, since its driver takes link settings only while it is down');
  const irreversible = [
    current ? [] : `the forced speed of ${port.name} cannot be read without carrier, so it cannot be put back`,
    bounces ? lostByGoingDown(port) : [],
  ].flat();
  return {
    to: valueOf(intent, reading.supported),
    flaps: isUp(port),
    ...(notes.length > 0 && { notes }),
    ...(unverified && { unverified }),
    ...(bounces && { disrupts: [port.id] }),
    ...(!current && { fromText: 'forced, speed unknown' }),
    ...(irreversible.length > 0 && { irreversible }),
  };
}

function requireIntent(value: LinkValue, observed: ObservedPort<LinkReading>): Intent {
  const intent = intentOf(value, observed, true);
  if (!intent || 'objection' in intent) throw new Error(intent?.objection ?? 'the link keys ask for no change');
  return intent;
}

function write(netlink: Netlink, value: LinkValue, observed: ObservedPort<LinkReading>): string[] {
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

function mustBounce({ state, port }: ObservedPort<LinkReading>): boolean {
  return isUp(port) && quirksOfPort(state, port).linkNeedsPortDown === true;
}

/** Only speed bits are touched: an exact list without `Autoneg` would always look like a change, and flap the port. */
function toMessage(intent: Intent, { supported }: LinkReading): LinkModesChange {
  if ('forced' in intent) {
    const { speed, duplex, lanes } = intent.forced;
    return { autoneg: false, speedMbps: speed, duplex, lanes };
  }
  const modes = Object.keys(supported).map((name) => [name, intent.advertised.includes(name)] as const);
  return { autoneg: true, advertise: modes.length > 0 ? Object.fromEntries(modes) : undefined };
}

function exported(observed: ObservedPort<LinkReading>): Exported | undefined {
  const { supported } = observed.reading;
  const intent = intentNow(observed);
  if (quirksOfPort(observed.state, observed.port).fixedLink) return undefined;
  if (!intent)
    return { comment: 'the speed is forced, but cannot be read without carrier, so the link keys are left out' };
  if ('advertised' in intent) {
    return {
      settings: intent.advertised.length > 0 || isEmpty(supported) ? valueOf(intent, supported) : { autoneg: true },
    };
  }
  const { speed, duplex, lanes } = intent.forced;
  if (!isEmpty(supported) && widestLanes(supported, speed) === undefined) {
    return {
      comment: `the link is forced to ${speed} Mb/s, which the port does not list, so the link keys are left out`,
    };
  }
  const narrower = lanes !== undefined && lanes !== widestLanes(supported, speed);
  return { settings: { speed, ...(narrower && { lanes }), ...(duplex === 'half' && { duplex }) } };
}

/** Hardware shows the speed that the link runs at, and none without carrier. */
function hideUnreported(state: Observed): void {
  for (const port of Object.values(state.ports)) {
    const reading = readingOf(port, LINK);
    if (!reading || isEmpty(reading.supported)) continue;
    const { autoneg, supported, advertised } = reading;
    const offered = modesOf(supported).filter(({ name }) => advertised.includes(name));
    const speed =
      reading.speed ?? (autoneg && offered.length > 0 ? Math.max(...offered.map((mode) => mode.speedMbps)) : undefined);
    const shown: LinkReading = { autoneg, supported, advertised };
    if (port.carrier && speed !== undefined) {
      const lanes = quirksOfPort(state, port).cannotForceLanes
        ? undefined
        : (reading.lanes ?? widestLanes(supported, speed));
      Object.assign(shown, { speed, duplex: reading.duplex ?? 'full', lanes });
    }
    setReading(port, LINK, shown);
  }
}
