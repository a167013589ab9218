/** At boot, a config may be read before the driver has made its ports, or udev has named them. */
import type { Desired } from '../../config/desired.js';
import { isSelector } from '../../config/glob.js';
import { forHost } from '../../config/load.js';
import { quote } from '../../config/wording.js';
import { awaitingRename, isUdevBusy } from '../../engine/converge/wait-for-udev.js';
import { listNames } from '../../engine/findings.js';
import type { Host } from '../../engine/host.js';
import { observe } from '../../engine/observe.js';
import { hostNameOf } from '../../engine/records/host-name.js';
import { readStoredState } from '../../engine/records/stored-state.js';
import { resolve } from '../../engine/resolve/resolve.js';
import { isEmpty } from '../../model/maps.js';
import type { Observed } from '../../model/observed.js';
import { Refusal } from '../../model/refusal.js';
import { formatDuration } from '../../model/words.js';

const PAUSE_MS = 100;
const MISSING = ['NO_SUCH_DEVICE', 'NO_SUCH_PORT', 'NO_SUCH_SUBPORT', 'NO_NETDEV'];

interface Absence {
  state: Observed;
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
export async function awaitHardware(host: Host, config: Desired, timeoutMs: number): Promise<Desired> {
  if (host.backend.simulates !== undefined) return config;
  const deadlineMs = performance.now() + timeoutMs;
  for (let looks = 0; ; looks++) {
    const desired = forHost(config, hostNameOf(host));
    const absence = lookFor(host, desired);
    const { keys, unnamed, mayGrow } = absence;
    if (keys.length + unnamed.length === 0 && !mayGrow) return desired;
    if (performance.now() >= deadlineMs) return giveUp(host, desired, absence, formatDuration(timeoutMs));
    if (looks === 0) {
      const ofUdev = unnamed.length > 0 ? `udev to name ${listNames(unnamed)}` : 'udev to finish';
      const what = keys.length > 0 ? keys.map(quote).join(', ') : ofUdev;
      host.log.info({ keys, unnamed }, `waiting up to ${formatDuration(timeoutMs)} for ${what}`);
    }
    await host.backend.pause(PAUSE_MS);
  }
}

function lookFor(host: Host, desired: Desired): Absence {
  const mayGrow = desired.ports.some((entry) => isSelector(entry) || entry.optional) && isUdevBusy(host);
  const state = observe(host, { settings: [] }, readStoredState(host, false).records);
  const { target, findings } = resolve(desired, state);
  const places = new Set(findings.filter(({ code }) => MISSING.includes(code)).map(({ place }) => place));
  const keys = [...desired.devices, ...desired.ports].filter(({ place }) => places.has(place)).map(({ key }) => key);
  const unnamed = awaitingRename(host, state, target).map(({ name }) => name);
  return { state, keys: [...new Set(keys)], unnamed, mayGrow };
}

function giveUp(host: Host, desired: Desired, { state, keys, unnamed }: Absence, waited: string): Desired {
  // A port under the kernel's name is better than a switch with no uplink.
  if (unnamed.length > 0) host.log.warn({ unnamed }, `udev has not named ${listNames(unnamed)} within ${waited}`);
  if (keys.length === 0) return desired;
  const advice = isEmpty(state.devices)
    ? '; there is no devlink device at all, so check that the driver is loaded, and that it accepts the firmware (see dmesg)'
    : '';
  const message = `waited ${waited} for ${keys.map(quote).join(', ')}${advice}`;
  if (isEmpty(state.devices) && isEmpty(state.ports)) throw new Refusal('WAIT_TIMEOUT', message);
  return { ...desired, problems: [{ code: 'WAIT_TIMEOUT', message }, ...desired.problems] };
}
