/** Speed, lanes, duplex, autoneg and the advertised modes: one setting, sent in one message. */
import * as z from 'zod/mini';
import { isEmpty, pick, sameMembers, shape, type TypeOf } from '../../base/index.js';
import { parseLinkMode } from '../../ethtool/link-mode-name.js';
import { LINK_MODES, linkModeNames, type LinkModes } from '../../ethtool/link-modes.js';
import { type Draft, note, readingOf, setReading, type SettingKey, type State } from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import { driverOf, quirksOfPort } from '../hardware/drivers.js';
import type { Port, PortId } from '../hardware/nodes.js';
import { deviceOf } from '../hardware/topology.js';
import { ethtoolReading } from '../kit/ethtool-reading.js';
import type { Change } from '../kit/node-setting.js';
import { type PortInPlan, portSetting, whileUp } from '../kit/port-setting.js';
import { tooOld } from '../kit/refusals.js';
import { retryWhileUp } from '../netdev/admin.js';
import { isUp } from '../netdev/readings.js';
import { linkKeys, type LinkValue } from './keys.js';
import { exportLink, forcedNow, intentNow, intentOf, isHidden, negotiatesInstead, satisfies } from './link-intent.js';
import { describeLink, modesOf, type Supported, valueOf, widestLanes } from './link-modes.js';
import {
  isRecordInDoubt,
  LINK,
  type LinkReading,
  linkReading,
  linkRecord,
  recordAdvertising,
  recordForced,
  reviewLinkRecords,
  supportedSchema,
} from './link-record.js';
import { mustBounce, requireIntent, writeLink } from './link-write.js';

const KEYS: string[] = linkKeys.map(({ name }) => name);
const LANES_SINCE = { text: '5.12', older: /^([0-4]\.|5\.(\d|1[01])\.)/ };

/** A device's widest port shows what its narrower ones will support after an unsplit. */
const widestSchema = shape(() => z.object({ lanes: z.int(), supported: supportedSchema() }));
type Widest = TypeOf<typeof widestSchema>;

const WIDEST: SettingKey<Widest> = 'link';

export const link = portSetting<LinkReading, LinkValue>({
  key: LINK,
  stages: ['link'],
  keys: linkKeys,
  paths: KEYS,
  // A new speed must fit the FEC.
  needs: { plan: ['fec'] },
  retry: retryWhileUp,
  reading: {
    ...ethtoolReading(LINK_MODES, '5.6', toReading),
    schemas: { devices: widestSchema },
    afterRead,
    hideUnreported,
  },
  schema: linkReading,
  describe: describeLink,
  change,
  write: writeLink,
  exported: exportLink,

  wanted(settings) {
    const value = pick(settings, (key) => KEYS.includes(key));
    return isEmpty(value) ? undefined : value;
  },

  capture(observed) {
    const intent = intentNow(observed);
    return intent ? valueOf(intent, observed.reading.supported) : null;
  },

  comparing: {
    followsCarrier: true,
    /** The widest lanes are left out, since a lit link shows them and a record need not. */
    chosen(observed) {
      const [intent, { supported }] = [intentNow(observed), observed.reading];
      if (!intent || 'advertised' in intent) return intent ? valueOf(intent, supported) : null;
      const { speed, duplex, lanes } = intent.forced;
      const isNarrow = lanes !== undefined && lanes !== widestLanes(supported, speed);
      return { speed, duplex, autoneg: false, ...(isNarrow && { lanes }) };
    },

    /** What a port offers can change with its medium, which some drivers learn only once it is up. */
    follows: (before, after) =>
      !sameMembers(Object.keys(before.reading.supported), Object.keys(after.reading.supported)) ||
      quirksOfPort(before.state, before.port).onlyPicksSpeeds === true,
  },

  /** Keys that name no speed leave the port as it is, which for one that is recreated means as it was. */
  overlay(captured, wanted) {
    const wasNegotiating = captured.autoneg ?? true;
    const namesSpeed = wanted.speed !== undefined || wanted.advertise !== undefined;
    if (!wasNegotiating && !wanted.autoneg && wanted.speed === captured.speed) return { ...captured, ...wanted };
    return namesSpeed || (wanted.autoneg ?? wasNegotiating) !== wasNegotiating ? wanted : { ...captured, ...wanted };
  },

  predict(value, observed) {
    const { supported, incomplete, showsSpeedWhileDown } = observed.reading;
    if (incomplete) return observed.reading;
    const intent = requireIntent(value, observed);
    const lasting = { supported, ...(showsSpeedWhileDown && { showsSpeedWhileDown }) };
    if ('advertised' in intent) return { autoneg: true, ...lasting, ...intent };
    return { autoneg: false, ...intent.forced, ...lasting, advertised: [] };
  },

  fresh(like, { state, port }) {
    const { lanes = Infinity } = port;
    const widest = widestOf(state, port) ?? { lanes, supported: like.supported };
    // A twisted-pair port has modes that the widest lacks.
    const supported = pick(
      { ...widest.supported, ...like.supported },
      (name) => (parseLinkMode(name)?.lanes ?? 1) <= lanes,
    );
    const advertised = Object.keys(supported);
    return { autoneg: true, supported, advertised, ...(widest.lanes < lanes && { incomplete: true }) };
  },

  record: {
    schema: linkRecord,
    review: reviewLinkRecords,
    whileLit(state, id) {
      const port = state.ports[id];
      const reading = readingOf(port, LINK);
      if (port && reading?.speed !== undefined) recordForced(state, port, forcedNow({ state, port, reading }));
    },

    intent(state, { subject }) {
      const port = state.ports[subject];
      if (port) recordForced(state, port, undefined);
    },

    done(state, { subject, to: { speed, autoneg, duplex = 'full', lanes } }) {
      const port = state.ports[subject];
      const reading = readingOf(port, LINK);
      if (!port || !reading || quirksOfPort(state, port).onlyStoresSpeed) return;
      if (typeof speed === 'number' && !autoneg) recordForced(state, port, { speed, duplex, lanes });
      else if (!isUp(port)) recordAdvertising(state, port, reading.advertised);
    },
  },
});

function afterRead(state: Draft, port: Port): void {
  const [device, reading, { lanes = 0 }] = [deviceOf(state, port.id), readingOf(port, LINK), port];
  if (reading?.speed !== undefined && !isUp(port) && !isEmpty(reading.supported))
    setReading(state, port, LINK, { ...reading, showsSpeedWhileDown: true });
  if (device && reading && lanes > (widestOf(state, port)?.lanes ?? 0))
    setReading(state, device, WIDEST, { lanes, supported: reading.supported });
}

function widestOf(state: State, port: Port): Widest | undefined {
  return readingOf(deviceOf(state, port.id), WIDEST);
}

function toReading(modes: LinkModes, netlink: Netlink): LinkReading {
  const { autoneg, speedMbps, duplex, lanes } = modes;
  const supported: Supported = {};
  for (const name of modes.supported) if (parseLinkMode(name)) supported[name] = linkModeNames(netlink).indexOf(name);
  const advertised = modes.advertised.filter((name) => name in supported);
  return { autoneg, speed: speedMbps, duplex, lanes, supported, advertised };
}

function change(value: LinkValue, observed: PortInPlan<LinkReading>): Change<LinkValue> | undefined {
  const { state, port, reading, restoring, context } = observed;
  if (reading.incomplete) {
    if (value.speed === 'auto' || (value.speed === undefined && value.advertise === undefined)) return undefined;
    return { to: value, notes: ['what the port supports is checked once it exists'] };
  }
  if (value.lanes !== undefined && LANES_SINCE.older.test(state.kernelRelease) && reading.lanes === undefined) {
    observed.refuse('KERNEL_TOO_OLD', tooOld(state, 'lanes', LANES_SINCE.text), 'lanes');
  }
  const intent = intentOf(value, observed, restoring);
  if (!intent) return undefined;
  if ('objection' in intent) return observed.refuse('BAD_LINK', intent.objection, intent.path);
  const current = intentNow(observed);
  const unverified = isHidden(observed);
  if (!restoring && negotiatesInstead(current, intent, reading.supported) && !unverified) {
    const message = 'twisted pair must negotiate at this speed, so autoneg is on and offers only that speed';
    return observed.report(note('NEGOTIATED', message), 'speed');
  }
  const [hidden, hiddenWhen] = reading.autoneg
    ? ['advertised speed', 'while the port is down']
    : ['forced speed', port.carrier ? 'from this driver' : 'without carrier'];
  const notes: string[] = [];
  if (satisfies(current, intent, observed, restoring)) {
    if (!unverified) return undefined;
    if (restoring || context.freshlyDark.includes(port.id) || !isRecordInDoubt(state, port)) {
      const message = `the ${hidden} is unverified: it was written, but cannot be read ${hiddenWhen}`;
      return observed.report(note('UNVERIFIED', message));
    }
    notes.push('the link has gone dark since the last write, so the speed is written once more');
  }
  if (quirksOfPort(state, port).fixedLink) {
    const message = `the link settings of a ${driverOf(state, port)} cannot be changed; remove the keys`;
    observed.refuse('UNSUPPORTED', message);
  }
  const bounces = mustBounce(observed);
  if (bounces)
    notes.push('the port goes down and up again, since its driver takes link settings only while it is down');
  const text = `the ${hidden} of ${port.name} cannot be read ${hiddenWhen}, so it cannot be put back`;
  return {
    to: valueOf(intent, reading.supported),
    effects: bounces ? whileUp(port, 'flaps', 'bounces') : whileUp(port, 'flaps'),
    ...(notes.length > 0 && { notes }),
    ...(unverified && { unverified }),
    ...(!current && {
      fromText: `${reading.autoneg ? 'auto' : 'forced'}, speed unknown`,
      costs: [{ text, undo: 'unknown' }],
    }),
  };
}

/** Hardware shows the speed that the link runs at, and none without carrier. */
function hideUnreported(state: Draft, id: PortId): void {
  const port = state.ports[id];
  const reading = readingOf(port, LINK);
  if (!port || !reading || isEmpty(reading.supported) || reading.showsSpeedWhileDown) return;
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
  setReading(state, port, LINK, shown);
}
