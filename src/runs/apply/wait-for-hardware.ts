/** At boot, a config may be read before the driver has made its ports, or udev has named them. */
import { formatDuration, isEmpty, listNames, quote, Refusal } from '../../base/index.js';
import { type Desired, entriesOf, isSelector } from '../../config/desired.js';
import { forHost } from '../../config/load.js';
import { observe } from '../../engine/observe.js';
import { resolve } from '../../engine/resolve/resolve.js';
import { hostNameOf } from '../../ledger/host-name.js';
import type { Site } from '../../ledger/site.js';
import { readStoredState } from '../../ledger/stored-state.js';
import { awaitingRename, isUdevBusy } from '../../machine/linux/udev.js';
import type { State } from '../../model/index.js';
import { hasNoNodes } from '../../tree/tree.js';

const PAUSE_MS = 100;
const MISSING = ['NO_SUCH_DEVICE', 'NO_SUCH_PORT', 'NO_SUCH_SUBPORT', 'NO_NETDEV'];

interface Absence {
  state: State;
  /** The keys of the entries that name something which is not there. */
  keys: string[];
  /** Netdevs that udev has not finished with. */
  unnamed: string[];
  /** udev may still be loading the driver of a port that a selector or an optional entry would find. */
  mayGrow: boolean;
}

/**
 * Waits until all that the config names exists, under its final name. Resolves to the config to go on with: after a
 * timeout it has one more problem, so that it is refused, or under `keepGoing` applied in part.
 */
export async function awaitHardware(site: Site, config: Desired, timeoutMs: number): Promise<Desired> {
  if (site.machine.simulates !== undefined) return config;
  const deadlineMs = performance.now() + timeoutMs;
  for (let looks = 0; ; looks++) {
    const desired = forHost(config, hostNameOf(site));
    const absence = lookFor(site, desired);
    const { keys, unnamed, mayGrow } = absence;
    if (keys.length + unnamed.length === 0 && !mayGrow) return desired;
    if (performance.now() >= deadlineMs) return giveUp(site, desired, absence, formatDuration(timeoutMs));
    if (looks === 0) {
      const ofUdev = unnamed.length > 0 ? `udev to name ${listNames(unnamed)}` : 'udev to finish';
      const what = keys.length > 0 ? keys.map(quote).join(', ') : ofUdev;
      site.log.info({ keys, unnamed }, `waiting up to ${formatDuration(timeoutMs)} for ${what}`);
    }
    await site.machine.pause(PAUSE_MS);
  }
}

function lookFor(site: Site, desired: Desired): Absence {
  const mayGrow = desired.ports.some((entry) => isSelector(entry) || entry.optional) && isUdevBusy();
  const state = observe(site, readStoredState(site).records);
  const { target, findings } = resolve(desired, state);
  const places = new Set(findings.filter(({ code }) => MISSING.includes(code)).map(({ place }) => place));
  const keys = entriesOf(desired)
    .filter(({ place }) => places.has(place))
    .map(({ key }) => key);
  const unnamed = awaitingRename(site.machine, state, target).map(({ name }) => name);
  return { state, keys: [...new Set(keys)], unnamed, mayGrow };
}

function giveUp(site: Site, desired: Desired, { state, keys, unnamed }: Absence, waited: string): Desired {
  // A port under the kernel's name is better than a switch with no uplink.
  if (unnamed.length > 0) site.log.warn({ unnamed }, `udev has not named ${listNames(unnamed)} within ${waited}`);
  if (keys.length === 0) return desired;
  const advice = isEmpty(state.devices)
    ? '; there is no devlink device at all, so check that the driver is loaded, and that it accepts the firmware (see dmesg)'
    : '';
  const message = `waited ${waited} for ${keys.map(quote).join(', ')}${advice}`;
  if (hasNoNodes(state)) throw new Refusal('WAIT_TIMEOUT', message);
  return { ...desired, problems: [{ code: 'WAIT_TIMEOUT', message }, ...desired.problems] };
}
