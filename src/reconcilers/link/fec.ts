/** Forward error correction, which must fit a forced speed at every step. */
import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod/mini';
import { oneOf, shape, type TypeOf } from '../../base/index.js';
import { FEC, type FecState, setFec } from '../../ethtool/fec.js';
import { LINK_MODES } from '../../ethtool/link-modes.js';
import { getSetting } from '../../ethtool/setting.js';
import { drift, note, problem, readingOf, recordOf, recordsOf, setRecord, wantOf, wantsOf } from '../../model/index.js';
import type { PlanContext, ReadSource, SettingKey, State } from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import { setAdminUp } from '../../rtnetlink/link-settings.js';
import { getLink } from '../../rtnetlink/links.js';
import type { Port } from '../hardware/nodes.js';
import { ethtoolReading, repliesTo } from '../kit/ethtool-reading.js';
import { dropRecordsOfGoneNetdevs, netdevStamp, stampOf } from '../kit/netdev-stamp.js';
import type { Change, NodeReconciler } from '../kit/node-setting.js';
import { type ObservedPort, type PortInPlan, portSetting, whileUp } from '../kit/port-setting.js';
import { type Fec, fecKey } from './keys.js';
import { forcedNow, intentOf } from './link-intent.js';
import { LINK } from './link-record.js';
import { formatSpeed } from './speed.js';

const KEY: SettingKey<FecReading, Fec> = 'fec';
const MODES = ['auto', 'off', 'rs', 'baser', 'llrs'] as const;
const AUTO: FecState = { configured: [], auto: true };
/** How long a driver gets to drop the link by itself before the port is bounced. */
const GRACE = { tries: 5, pauseMs: 100 };

const fecRecord = shape(() =>
  z.extend(netdevStamp(), {
    written: z.enum(MODES),
    /** It was written a second time because the link did not use it. There is no third. */
    repeated: z.optional(z.boolean()),
  }),
);
type FecRecord = TypeOf<typeof fecRecord>;

const fecReading = shape(() => {
  const [mode, lacksLlrs] = [z.enum(['off', 'rs', 'baser', 'llrs']), z.optional(z.boolean())];
  return z.object({ configured: z.array(mode), auto: z.boolean(), active: z.optional(mode), lacksLlrs });
});
type FecReading = TypeOf<typeof fecReading>;

type ObservedFec = ObservedPort<FecReading>;

function fits(mode: Fec | undefined, speed: number | undefined): boolean {
  if (speed === undefined) return true;
  if (mode === 'rs' || mode === 'llrs') return speed >= 25_000 && speed !== 40_000;
  return mode !== 'baser' || speed < 100_000;
}

function misfit(mode: Fec, speed: number): string {
  const accepted = oneOf(MODES.filter((other) => fits(other, speed)));
  return `fec ${mode} does not fit a forced ${formatSpeed(speed)}; set fec to ${accepted}, or pass --force`;
}

/** The forced speed now and once the target is reached; undefined under autoneg, or where it is not known. */
function forcedSpeeds({ state, target }: PlanContext, port: Port): { now?: number; next?: number } {
  const reading = readingOf(port, LINK);
  const want = wantOf(target, LINK, port.id);
  if (!reading) return {};
  const now = forcedNow({ state, port, reading })?.speed;
  const intent = want && intentOf(want.value, { state, port, reading }, true);
  if (!intent || 'objection' in intent) return { now, next: now };
  return { now, next: 'forced' in intent ? intent.forced.speed : undefined };
}

const recordAt = ({ state, port }: ObservedFec): FecRecord | undefined => recordOf<FecRecord>(state, KEY, port.id);

/** Undefined on a driver that lists what the medium can do, instead of what is set. */
function reported({ configured, auto }: FecReading): Fec | undefined {
  const listed: Fec[] = [...configured, ...(auto ? ['auto' as const] : [])];
  return listed.length === 1 ? listed[0] : undefined;
}

const inEffect = ({ port, reading }: ObservedFec): Fec | undefined => (port.carrier ? reading.active : undefined);

function contradicts(observed: ObservedFec, mode: Fec): boolean {
  return mode !== 'auto' && (inEffect(observed) ?? mode) !== mode;
}

/** Our record stands in for the driver until the link shows another FEC. */
function configured(observed: ObservedFec): Fec | undefined {
  const record = recordAt(observed);
  const holds = record && (record.repeated || !contradicts(observed, record.written));
  return reported(observed.reading) ?? (holds ? record.written : undefined);
}

function changeTo(mode: Fec, observed: ObservedFec, notes: string[] = []): Change<Fec> {
  const { port } = observed;
  const text = `the driver does not report the FEC that is set on ${port.name}, so it cannot be put back`;
  return {
    to: mode,
    notes,
    effects: whileUp(port, 'flaps', 'may-bounce'),
    ...(configured(observed) === undefined && { unverified: true, costs: [{ text, undo: 'impossible' }] }),
  };
}

function check(mode: Fec, observed: PortInPlan<FecReading>): void {
  const { port, reading, context, restoring } = observed;
  if (restoring) return;
  const { now, next } = forcedSpeeds(context, port);
  const differs = (configured(observed) ?? inEffect(observed)) !== mode;
  if (differs && mode === 'llrs' && reading.lacksLlrs) {
    observed.refuse('UNSUPPORTED', 'fec llrs is not supported by the port; set fec to auto, off, rs or baser');
  } else if ((differs || now !== next) && next !== undefined && !fits(mode, next) && !context.force) {
    observed.refuse('FEC_MISFIT', misfit(mode, next));
  }
}

/** Clears the way for a new speed that the present FEC does not fit, or may not. */
function changeBeforeLink(mode: Fec, observed: PortInPlan<FecReading>): Change<Fec> | undefined {
  const { now, next } = forcedSpeeds(observed.context, observed.port);
  const current = configured(observed) ?? inEffect(observed);
  const suspects: readonly Fec[] = current === undefined ? MODES : [current];
  if (current === mode || now === next || suspects.every((suspect) => fits(suspect, next))) return undefined;
  return fits(mode, now) ? changeTo(mode, observed) : changeTo('off', observed, ['neither FEC fits both speeds']);
}

function changeAfterLink(mode: Fec, observed: PortInPlan<FecReading>): Change<Fec> | undefined {
  const { port, context, restoring } = observed;
  const [active, record] = [inEffect(observed), recordAt(observed)];
  if ((configured(observed) ?? active) !== mode) {
    const bounce = 'if the driver applies it only at link-up, the port is bounced';
    return changeTo(mode, observed, active === undefined || mode === 'auto' ? [] : [bounce]);
  }
  if (!contradicts(observed, mode)) return undefined;
  // Autoneg may agree on another FEC than the one that is set. A forced link has no such excuse.
  const isForced = forcedSpeeds(context, port).now !== undefined;
  if (restoring || (record?.written === mode && (record.repeated || !isForced))) {
    const message = `fec is set to ${mode}, but the link uses ${active}`;
    return observed.report((isForced && !restoring ? drift : note)('FEC_NOT_ACTIVE', message));
  }
  const bounce = changeTo(mode, observed, ['it is set but not in effect, so the port is bounced: down, then up again']);
  return { ...bounce, fromText: `${mode} (${active} in effect)`, effects: whileUp(port, 'flaps', 'bounces') };
}

const readFec = ethtoolReading(FEC, '5.13');

/** Drivers list RS and BASE-R by the module and speed of the moment, so only the lack of LLRS is sure to last. */
function read(source: ReadSource, ports: readonly Port[], state: State): Map<number, FecReading | Error> {
  const readings = new Map<number, FecReading | Error>(readFec.read(source, ports, state));
  if (readings.size === 0) return readings;
  for (const [ifindex, modes] of repliesTo(source, LINK_MODES, ports)) {
    const reading = readings.get(ifindex);
    if (!reading || reading instanceof Error || !modes || modes instanceof Error) continue;
    const lacksLlrs = modes.supported.includes('RS') && !modes.supported.includes('LLRS');
    if (lacksLlrs) readings.set(ifindex, { ...reading, lacksLlrs });
  }
  return readings;
}

/** Bounces a link that stays up on its old FEC. */
async function write(netlink: Netlink, mode: Fec, { port }: ObservedFec): Promise<string[]> {
  const { ifindex } = port;
  const before = getLink(netlink, ifindex);
  const warnings = setFec(netlink, ifindex, { configured: mode === 'auto' ? [] : [mode], auto: mode === 'auto' });
  const lags = (): boolean => {
    const [link, now] = [getLink(netlink, ifindex), getSetting(netlink, FEC, ifindex)];
    const sameLink = link?.carrier === true && link.carrierUpCount === before?.carrierUpCount;
    return sameLink && mode !== 'auto' && now?.configured.includes(mode) === true && (now.active ?? mode) !== mode;
  };
  for (let tries = 0; lags(); tries++) {
    if (tries === GRACE.tries)
      return [...warnings, ...setAdminUp(netlink, ifindex, false), ...setAdminUp(netlink, ifindex, true)];
    await sleep(GRACE.pauseMs);
  }
  return warnings;
}

const setting = portSetting<FecReading, Fec>({
  key: KEY,
  stages: ['before-link', 'tuning'],
  needs: { plan: [LINK] },
  comparing: { followsCarrier: true, mayFollow: true },
  reading: { ...readFec, read },
  schema: fecReading,
  givenBy: fecKey,
  capture: (observed) => configured(observed) ?? null,
  change(mode, observed, stage) {
    check(mode, observed);
    return stage === 'before-link' ? changeBeforeLink(mode, observed) : changeAfterLink(mode, observed);
  },
  write,
  predict: (mode, { reading: { lacksLlrs } }) => ({
    ...(mode === 'auto' ? AUTO : { configured: [mode], auto: false, active: mode }),
    lacksLlrs,
  }),
  fresh: ({ lacksLlrs }) => ({ ...AUTO, lacksLlrs }),

  exported(observed) {
    const fec = configured(observed);
    return fec
      ? { settings: { fec } }
      : { comment: 'the driver does not report the FEC that is set, so it is left out' };
  },

  record: {
    schema: fecRecord,
    intent(state, { subject, to }) {
      const port = state.ports[subject];
      const reading = readingOf(port, KEY);
      const again = port && reading && (reported(reading) ?? recordAt({ state, port, reading })?.written) === to;
      setRecord(state, KEY, subject, again ? { ...stampOf(state, port), written: to, repeated: true } : undefined);
    },
    done(state, { subject, to }) {
      const port = state.ports[subject];
      if (port && !recordOf(state, KEY, subject))
        setRecord(state, KEY, subject, { ...stampOf(state, port), written: to });
    },

    review(state) {
      dropRecordsOfGoneNetdevs(state, KEY);
      for (const [id, { written }] of recordsOf<FecRecord>(state, KEY)) {
        const port = state.ports[id];
        const reading = readingOf(port, KEY);
        if (!port || !reading) continue;
        if ((reported(reading) ?? written) !== written) setRecord(state, KEY, id, undefined);
        else if (inEffect({ state, port, reading }) === written)
          setRecord(state, KEY, id, { ...stampOf(state, port), written });
      }
    },
  },
});

/** A new speed must also fit a FEC that the file does not name. */
function checkUnnamed(context: PlanContext): void {
  if (context.force) return;
  for (const [id, want] of wantsOf(context.target, LINK)) {
    const port = context.state.ports[id];
    const reading = readingOf(port, KEY);
    if (!port || !reading || want.restoring || wantOf(context.target, KEY, id)) continue;
    const [mode, { now, next }] = [configured({ state: context.state, port, reading }), forcedSpeeds(context, port)];
    if (mode === undefined || next === undefined || next === now || fits(mode, next)) continue;
    const about = { name: port.name, place: want.place, units: [port.cage] };
    context.report(problem('FEC_MISFIT', `the port's present ${misfit(mode, next)}`, about));
  }
}

export const fec: NodeReconciler<FecReading, Fec> = {
  ...setting,
  steps: {
    ...setting.steps,
    'before-link'(context) {
      checkUnnamed(context);
      return setting.steps['before-link']?.(context) ?? [];
    },
  },
};
