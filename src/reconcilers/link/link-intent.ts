/** From a port's link keys and its reading to the one message that they amount to. Pure. */
import { isEmpty, sameMembers } from '../../base/index.js';
import { parseLinkMode } from '../../ethtool/link-mode-name.js';
import type { Exported } from '../../model/index.js';
import { quirksOfPort } from '../hardware/drivers.js';
import type { ObservedPort } from '../kit/port-setting.js';
import type { LinkValue } from './keys.js';
import {
  advertisedModes,
  type Forced,
  type Intent,
  modesOf,
  narrow,
  NO_SPEED,
  type Objection,
  ONLY_DUPLEX,
  type Supported,
  valueOf,
  widestLanes,
} from './link-modes.js';
import { hidesAdvertising, type LinkReading, recordedAdvertising, recordedSpeed } from './link-record.js';

type ObservedLink = ObservedPort<LinkReading>;

/** By the kernel where it can tell, or else by our record. Undefined under autoneg too. */
export function forcedNow({ state, port, reading }: ObservedLink): Forced | undefined {
  const { autoneg, speed, duplex = 'full', lanes } = reading;
  if (!autoneg && speed === undefined && quirksOfPort(state, port).onlyStoresSpeed)
    return { speed: reading.duplex ? ONLY_DUPLEX : NO_SPEED, duplex };
  const recorded = recordedSpeed(state, port);
  if (autoneg || speed === undefined) return autoneg ? undefined : recorded;
  // To give lanes that we did not give before would narrow what the driver allows.
  const implied = recorded && recorded.lanes === undefined && lanes === widestLanes(reading.supported, speed);
  return { speed, duplex, ...(lanes !== undefined && !implied && { lanes }) };
}

/** Whether the advertised modes tell how the link is set. */
function goesByAdvertising({ state, port, reading }: ObservedLink): boolean {
  return reading.autoneg || (reading.advertised.length > 0 && quirksOfPort(state, port).onlyPicksSpeeds === true);
}

export function intentNow(observed: ObservedLink): Intent | undefined {
  const { state, port, reading } = observed;
  if (goesByAdvertising(observed)) {
    const advertised = hidesAdvertising(port, reading) ? recordedAdvertising(state, port) : reading.advertised;
    return advertised && { advertised };
  }
  const forced = forcedNow(observed);
  return forced && { forced };
}

/** Whether the kernel cannot tell just now how the link is set, so that only our record can. */
export function isHidden(observed: ObservedLink): boolean {
  const { state, port, reading } = observed;
  if (goesByAdvertising(observed)) return hidesAdvertising(port, reading);
  return reading.speed === undefined && !quirksOfPort(state, port).onlyStoresSpeed;
}

/** Undefined where the keys leave the port as it is. `exact` is for a value that was observed on the port. */
export function intentOf(value: LinkValue, observed: ObservedLink, exact = false): Intent | Objection | undefined {
  const { speed, lanes, duplex, advertise } = value;
  const negotiates =
    speed === 'auto' || advertise !== undefined || (value.autoneg ?? (speed === undefined && observed.reading.autoneg));
  const isSoAlready = negotiates ? goesByAdvertising(observed) : !observed.reading.autoneg;
  if (speed === undefined && advertise === undefined && lanes === undefined && isSoAlready) {
    const modes = modesOf(observed.reading.supported);
    const onlyDuplex = modes.length > 0 && modes.every((mode) => mode.duplex === duplex);
    if (duplex === undefined || onlyDuplex) return undefined;
  }
  return negotiates ? negotiated(value, observed, exact) : forced(value, observed, exact);
}

function negotiated(value: LinkValue, { state, port, reading }: ObservedLink, exact: boolean): Intent | Objection {
  const { advertisesWholeGroups = false, cannotLimitAdvertising } = quirksOfPort(state, port);
  const named = value.advertise
    ? advertisedModes(reading.supported, value.advertise, advertisesWholeGroups && !exact)
    : modesOf(reading.supported);
  const modes = Array.isArray(named) ? narrow(named, value) : named;
  if (!Array.isArray(modes)) return modes;
  if (modes.length === 0 && value.advertise && !exact) {
    return { path: 'advertise', objection: 'advertise names no speed; set the bit of at least one' };
  }
  const advertised = modes.map(({ name }) => name);
  if (!cannotLimitAdvertising) return { advertised };
  if (exact || [Object.keys(reading.supported), reading.advertised].some((names) => sameMembers(names, advertised)))
    return { advertised: reading.autoneg ? reading.advertised : advertised };
  return {
    path: value.advertise ? 'advertise' : 'speed',
    objection: 'the port\'s driver cannot limit what it advertises; use "speed: auto", or force a speed',
  };
}

function forced(value: LinkValue, observed: ObservedLink, exact: boolean): Intent | Objection {
  const { state, port, reading } = observed;
  const { lanes, duplex = 'full' } = value;
  const speed = typeof value.speed === 'number' ? value.speed : forcedNow(observed)?.speed;
  if (speed === undefined || (speed <= NO_SPEED && !exact)) {
    const path = reading.autoneg ? 'autoneg' : lanes === undefined ? 'duplex' : 'lanes';
    const what = reading.autoneg ? 'turning autoneg off' : `${path} on a forced link whose speed cannot be read`;
    return { path, objection: `${what} needs a speed to force; add one, such as "speed: 25G"` };
  }
  const intent = { forced: { speed, duplex, ...(lanes !== undefined && { lanes }) } };
  if (exact) return intent;
  const fitting = isEmpty(reading.supported) ? [] : narrow(modesOf(reading.supported), intent.forced);
  if (!Array.isArray(fitting)) return fitting;
  const showsNoLanes = port.carrier && reading.speed !== undefined && reading.lanes === undefined;
  if (lanes !== undefined && (showsNoLanes || quirksOfPort(state, port).cannotForceLanes)) {
    return { path: 'lanes', objection: "the port's driver cannot force lanes; remove the key" };
  }
  return intent;
}

/** The modes to advertise for an intent. For a forced speed, they are those of that speed. */
export function modeNamesOf(intent: Intent, supported: Supported): string[] {
  if ('advertised' in intent) return intent.advertised;
  return modesOf(supported).flatMap(({ name, speedMbps }) => (speedMbps === intent.forced.speed ? name : []));
}

/** Twisted pair cannot run at 1G or more without negotiating, so drivers take such a forced speed as the one to offer. */
export function negotiatesInstead(current: Intent | undefined, wanted: Intent, supported: Supported): boolean {
  if (!current || !('advertised' in current) || !('forced' in wanted) || wanted.forced.speed < 1000) return false;
  const modes = narrow(modesOf(supported), wanted.forced);
  const names = Array.isArray(modes) ? modes.map(({ name }) => name) : [];
  return names.length > 0 && names.every((name) => name.includes('baseT/')) && sameMembers(names, current.advertised);
}

/** With `exact`, a forced speed without lanes means the lanes that the driver picks, and not any number of them. */
export function satisfies(current: Intent | undefined, wanted: Intent, observed: ObservedLink, exact = false): boolean {
  if (!current) return false;
  const { supported } = observed.reading;
  if ('advertised' in current) {
    const { onlyPicksSpeeds, advertisesWholeGroups } = quirksOfPort(observed.state, observed.port);
    // No finer than the driver tells modes apart.
    const choices = (intent: Intent): string[] => {
      const keys = modeNamesOf(intent, supported).map((name) => {
        const { speedMbps, lanes, duplex } = parseLinkMode(name) ?? {};
        return onlyPicksSpeeds ? `${speedMbps}` : advertisesWholeGroups ? `${speedMbps} ${lanes} ${duplex}` : name;
      });
      return [...new Set(keys)];
    };
    return ('advertised' in wanted || onlyPicksSpeeds === true) && sameMembers(choices(current), choices(wanted));
  }
  if (!('forced' in wanted)) return false;
  const { speed, duplex, lanes = widestLanes(supported, speed) } = current.forced;
  const recorded = recordedSpeed(observed.state, observed.port);
  const driverPicked = recorded !== undefined && recorded.lanes === undefined;
  const implied = exact && !driverPicked ? widestLanes(supported, speed) : lanes;
  return speed === wanted.forced.speed && duplex === wanted.forced.duplex && lanes === (wanted.forced.lanes ?? implied);
}

// A port's link keys in an exported config. What is not known, or is no setting, is left out with the reason.

export function exportLink(observed: ObservedPort<LinkReading>): Exported | undefined {
  const { supported } = observed.reading;
  const intent = intentNow(observed);
  if (quirksOfPort(observed.state, observed.port).fixedLink) return undefined;
  if (!intent) return { comment: `${whyUnknown(observed)}, so the link keys are left out` };
  if ('advertised' in intent) {
    return {
      settings: intent.advertised.length > 0 || isEmpty(supported) ? valueOf(intent, supported) : { autoneg: true },
    };
  }
  const { speed, duplex, lanes } = intent.forced;
  if (speed <= NO_SPEED) return { comment: 'no speed has been set, so the link keys are left out' };
  if (!isEmpty(supported) && widestLanes(supported, speed) === undefined) {
    return {
      comment: `the link is forced to ${speed} Mb/s, which the port does not list, so the link keys are left out`,
    };
  }
  const narrower = lanes !== undefined && lanes !== widestLanes(supported, speed);
  return { settings: { speed, ...(narrower && { lanes }), ...(duplex === 'half' && { duplex }) } };
}

function whyUnknown({ port, reading }: ObservedPort<LinkReading>): string {
  if (reading.autoneg) return 'the advertised speeds cannot be read while the port is down';
  return port.carrier ? 'the driver reports no speed' : 'the speed is forced, but cannot be read without carrier';
}
