/** Runs inside a namespace or the lab: the typed calls by name, and the scenarios that need callbacks. */
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import * as devices from '../../src/devlink/devices.js';
import { subscribeDevlink } from '../../src/devlink/events.js';
import { flashDevice, type FlashProgress } from '../../src/devlink/flash.js';
import * as parameters from '../../src/devlink/parameters.js';
import * as ports from '../../src/devlink/ports.js';
import { subscribeEthtool } from '../../src/ethtool/events.js';
import { FEATURES, featureNames, setFeatures } from '../../src/ethtool/features.js';
import { FEC, setFec } from '../../src/ethtool/fec.js';
import * as ioctls from '../../src/ethtool/ioctls.js';
import { LINK_MODES, setLinkModes } from '../../src/ethtool/link-modes.js';
import { LINK_STATE } from '../../src/ethtool/link-state.js';
import { flashModule, moduleFlashAvailable, type ModuleFlashProgress } from '../../src/ethtool/module-flash.js';
import { MODULE_POWER, readModuleEeprom, setModulePower } from '../../src/ethtool/module.js';
import { PRIVATE_FLAGS, setPrivateFlags } from '../../src/ethtool/private-flags.js';
import { dumpSetting, getSetting, type Setting } from '../../src/ethtool/setting.js';
import { getStandardStats } from '../../src/ethtool/standard-stats.js';
import { CHANNELS, COALESCE, EEE, PAUSE, RINGS, setTunables, type TunableValues } from '../../src/ethtool/tunables.js';
import { setWol, WOL } from '../../src/ethtool/wol.js';
import { NetlinkError } from '../../src/netlink/error.js';
import { Netlink } from '../../src/netlink/netlink.js';
import { dumpAddresses } from '../../src/rtnetlink/addresses.js';
import * as vlans from '../../src/rtnetlink/bridge-vlans.js';
import * as linkSettings from '../../src/rtnetlink/link-settings.js';
import { getLinkStats } from '../../src/rtnetlink/link-stats.js';
import { dumpLinks, getLink, subscribeLinks } from '../../src/rtnetlink/links.js';
import { dumpRoutes } from '../../src/rtnetlink/routes.js';
import { until } from '../support/until.js';

const groups = { PAUSE, RINGS, CHANNELS, COALESCE, EEE };
const settings = { ...groups, LINK_MODES, LINK_STATE, MODULE_POWER, FEC, FEATURES, PRIVATE_FLAGS, WOL };
type SettingName = keyof typeof settings;

const subscribers = { links: subscribeLinks, ethtool: subscribeEthtool, devlink: subscribeDevlink };

/** An error keeps only its message on the way out of the agent, so its fields are copied. */
const plainError = (error: NetlinkError) => ({ ...error, message: error.message });

const scenarios = {
  get: (netlink: Netlink, name: SettingName, ifindex: number) =>
    getSetting(netlink, settings[name] as Setting<object>, ifindex),

  dump: (netlink: Netlink, name: SettingName, ifindexes: number[]) =>
    new Map(
      [...dumpSetting(netlink, settings[name] as Setting<object>, ifindexes)].map(([ifindex, value]) => [
        ifindex,
        value instanceof NetlinkError ? plainError(value) : value,
      ]),
    ),

  tune: (netlink: Netlink, name: keyof typeof groups, ifindex: number, values: TunableValues) =>
    setTunables(netlink, groups[name], ifindex, values),

  /** The events that a script causes, as the event loop delivers them. */
  async hear(netlink: Netlink, source: keyof typeof subscribers, script: string) {
    const events: object[] = [];
    const subscription = await new Promise<{ drain(): void }>((resolve, reject) => {
      const onEvent = (event: object): void => {
        events.push(event);
        resolve(opened);
      };
      const opened = subscribers[source](netlink, { onEvent, onOverflow: () => reject(new Error('overflow')) });
      execFileSync('sh', ['-ec', script]);
    });
    subscription.drain();
    return events;
  },

  /** Fills the socket while the event loop stands still, then checks that events flow again. */
  async overflow(netlink: Netlink, ifindex: number, writes: number) {
    const heard = { events: 0, overflows: 0 };
    subscribeLinks(netlink, { onEvent: () => heard.events++, onOverflow: () => heard.overflows++ });
    for (let count = 0; count < writes; count++) linkSettings.setMtu(netlink, ifindex, 2000 + count);
    await until(() => heard.overflows > 0);
    const kept = heard.events;
    linkSettings.setMtu(netlink, ifindex, 1500);
    await until(() => heard.events > kept);
    return { kept, overflows: heard.overflows };
  },

  /** Flashes devices side by side. `order` has the handle of each progress report, and `done` for each result. */
  async flashDevices(netlink: Netlink, images: Record<string, string>) {
    const order: string[] = [];
    const progress = await Promise.all(
      Object.entries(images).map(async ([handle, file]) => {
        const reports: FlashProgress[] = [];
        await flashDevice(netlink, handle, file, (report) => void (reports.push(report), order.push(handle)));
        order.push('done');
        return reports;
      }),
    );
    return { progress, order };
  },

  /** Flashes modules side by side, and brings each port up at once, which fails while it is busy. */
  flashModules: (netlink: Netlink, images: [ifindex: number, file: string][]) =>
    Promise.all(
      images.map(async ([ifindex, file]) => {
        const progress: ModuleFlashProgress[] = [];
        const result = await flashModule(netlink, ifindex, file, (report) => progress.push(report)).catch(plainError);
        linkSettings.setAdminUp(netlink, ifindex, true);
        return { result, progress };
      }),
    ),

  async identifyAndAbort(netlink: Netlink, ifindex: number) {
    const controller = new AbortController();
    const blinking = ioctls.identify(netlink, ifindex, 3600, controller.signal);
    await sleep(0);
    controller.abort();
    await blinking;
  },
};

export const calls = {
  ...{ ...devices, ...parameters, ...ports, ...ioctls, ...vlans, ...linkSettings, ...scenarios },
  ...{ dumpLinks, getLink, getLinkStats, dumpAddresses, dumpRoutes },
  ...{ featureNames, setFeatures, setFec, setLinkModes, setPrivateFlags, setWol, getStandardStats },
  ...{ moduleFlashAvailable, readModuleEeprom, setModulePower },
};

export async function invoke(name: keyof typeof calls, args: unknown[]): Promise<unknown> {
  const netlink = await Netlink.open();
  try {
    return await (calls[name] as (...all: unknown[]) => unknown)(netlink, ...args);
  } finally {
    netlink.close();
  }
}
