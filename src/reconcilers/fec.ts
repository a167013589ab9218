/** Forward error correction, which must fit a forced speed at every step. */
import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod/mini';
import type { Fec } from '../config/desired.js';
import { formatSpeed } from '../config/speed.js';
import { oneOf } from '../config/wording.js';
import { FEC, type FecState, setFec } from '../ethtool/fec.js';
import { getSetting } from '../ethtool/setting.js';
import type { Port } from '../model/observed.js';
import { dropRecordsOfGoneNetdevs, type NetdevStamp, recordOf, setRecord, stampOf } from '../model/records.js';
import { wantOf, wantsOf } from '../model/target.js';
import type { Netlink } from '../netlink/netlink.js';
import { setAdminUp } from '../rtnetlink/link-settings.js';
import { getLink } from '../rtnetlink/links.js';
import { isUp } from './admin-state.js';
import { lostByGoingDown } from './admin.js';
import { ethtoolReading } from './ethtool-reading.js';
import { forcedNow, intentOf } from './link-intent.js';
import type { LinkValue } from './link-modes.js';
import { LINK, type LinkReading } from './link-record.js';
import { type Change, type PlanSite, type PortReconciler, portSetting, type Site } from './port-setting.js';
import type { PlanContext } from './reconciler.js';

const KEY = 'fec';
const MODES = ['auto', 'off', 'rs', 'baser', 'llrs'] as const;
/** How long a driver gets to drop the link by itself before the port is bounced. */
const GRACE = { tries: 5, pauseMs: 100 };

interface FecRecord extends NetdevStamp {
  written: Fec;
}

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
  const reading = port.settings[LINK] as LinkReading | undefined;
  const want = wantOf<LinkValue>(target, LINK, port.id);
  if (!reading) return {};
  const now = forcedNow({ state, port, reading })?.speed;
  const intent = want && intentOf(want.value, { state, port, reading }, true);
  if (!intent || 'objection' in intent) return { now, next: now };
  return { now, next: 'forced' in intent ? intent.forced.speed : undefined };
}

const lastWritten = ({ state, port }: Site<FecState>): Fec | undefined =>
  recordOf<FecRecord>(state, KEY, port.id)?.written;

/** Some drivers list what the medium can do instead of what is set. Then only our record tells. */
function configured(site: Site<FecState>): Fec | undefined {
  const listed: Fec[] = [...site.reading.configured, ...(site.reading.auto ? ['auto' as const] : [])];
  return listed.length === 1 ? listed[0] : lastWritten(site);
}

function change(mode: Fec, site: PlanSite<FecState>, early: boolean): Change<Fec> | undefined {
  const { port, reading, context, restoring } = site;
  const current = configured(site);
  const speed = forcedSpeeds(context, port);
  const changes = current !== mode || speed.now !== speed.next;
  if (changes && speed.next !== undefined && !fits(mode, speed.next) && !context.force && !restoring) {
    site.report('problem', 'FEC_MISFIT', misfit(mode, speed.next));
  }
  const evident = port.carrier && reading.active !== undefined && mode !== 'auto';
  const base = { flaps: isUp(port), ...(isUp(port) && { disrupts: [port.id] }) };
  if (early) {
    if (current === mode || speed.now === speed.next || fits(current, speed.next)) return undefined;
    return fits(mode, speed.now)
      ? { ...base, to: mode }
      : { ...base, to: 'off', notes: ['neither FEC fits both speeds'] };
  }
  if ((current ?? (evident ? reading.active : undefined)) === mode) {
    if (!evident || reading.active === mode) return undefined;
    if (restoring || lastWritten(site) === mode) {
      site.report('note', 'FEC_NOT_ACTIVE', `fec is set to ${mode}, but the link uses ${reading.active}`);
      return undefined;
    }
    const notes = ['it is set but not in effect, so the port is bounced: down, then up again'];
    return {
      ...base,
      to: mode,
      fromText: `${mode} (${reading.active} in effect)`,
      notes,
      irreversible: lostByGoingDown(port),
    };
  }
  const unknown = current === undefined && {
    unverified: true,
    irreversible: [`the driver does not report the FEC that is set on ${port.name}, so it cannot be put back`],
  };
  const losses = lostByGoingDown(port)
    .map((loss) => `; then ${loss}`)
    .join('');
  const notes = evident ? [`if the driver applies it only at link-up, the port is bounced${losses}`] : [];
  return { ...base, to: mode, notes, ...unknown };
}

async function write(netlink: Netlink, mode: Fec, { port }: Site<FecState>): Promise<string[]> {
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

const setting = portSetting<FecState, Fec>({
  key: KEY,
  stages: ['before-link', 'tuning'],
  since: '5.13',
  needs: [LINK],
  checks: [LINK],
  ...ethtoolReading(FEC),
  schema() {
    const mode = z.enum(['off', 'rs', 'baser', 'llrs']);
    return z.object({ configured: z.array(mode), auto: z.boolean(), active: z.optional(mode) });
  },
  schemas: { record: () => z.object({ bootId: z.string(), ifindex: z.int(), written: z.enum(MODES) }) },
  wanted: (settings) => settings.fec,
  capture: (site) => configured(site) ?? null,
  change: (mode, site, stage) => change(mode, site, stage === 'before-link'),
  describe: (mode) => mode,
  write,
  predict: (mode) =>
    mode === 'auto' ? { configured: [], auto: true } : { configured: [mode], auto: false, active: mode },
  fresh: () => ({ configured: [], auto: true }),
  review: (state) => dropRecordsOfGoneNetdevs(state, KEY),

  exported(site) {
    const fec = configured(site);
    return fec
      ? { settings: { fec } }
      : { comment: 'the driver does not report the FEC that is set, so it is left out' };
  },

  recordIntent: (state, { subject }) => setRecord(state, KEY, subject, undefined),
  recordDone(state, { subject, to }) {
    const port = state.ports[subject];
    if (port) setRecord(state, KEY, subject, { ...stampOf(state, port), written: to });
  },
});

/** A new speed must also fit a FEC that the file does not name. */
function checkUnnamed(context: PlanContext): void {
  if (context.force) return;
  for (const [id, want] of wantsOf(context.target, LINK)) {
    const port = context.state.ports[id];
    const reading = port && setting.readingOf(port);
    if (!port || !reading || want.restoring || wantOf(context.target, KEY, id)) continue;
    const [mode, { now, next }] = [configured({ state: context.state, port, reading }), forcedSpeeds(context, port)];
    if (mode === undefined || next === undefined || next === now || fits(mode, next)) continue;
    const message = `the port's present ${misfit(mode, next)}`;
    context.report({
      severity: 'problem',
      code: 'FEC_MISFIT',
      message,
      name: port.name,
      place: want.place,
      units: [port.cage],
    });
  }
}

export const fec: PortReconciler<FecState, Fec> = {
  ...setting,
  steps: {
    ...setting.steps,
    'before-link'(context) {
      checkUnnamed(context);
      return setting.steps['before-link']?.(context) ?? [];
    },
  },
};
