/** What ethtool still does only by ioctl. Failures are NetlinkErrors here too, without a text from the kernel. */
import { ERRNO, NetlinkError, unless } from '../netlink/error.js';
import type { Netlink } from '../netlink/netlink.js';
import { binary, fixed, packedArray, type ReadOf, string, struct, u32, u64 } from '../netlink/value-types.js';
import { readStringSet, STRING_SETS } from './string-sets.js';

const SIOCETHTOOL = 0x8946;
const ETHTOOL_GDRVINFO = 0x03;
const ETHTOOL_GPAUSEPARAM = 0x12;
const ETHTOOL_SPAUSEPARAM = 0x13;
const ETHTOOL_PHYS_ID = 0x1c;
const ETHTOOL_GSTATS = 0x1d;
const ETHTOOL_RESET = 0x34;
const ETH_RESET_PHY = 0x40;
const ETH_RESET_SHARED_SHIFT = 16;

/** Older kernels write all counters whatever room there is, and their number can grow after the names were read. */
const SPARE_COUNTERS = 65536;
const COUNTER_ATTEMPTS = 3;

const text = fixed(string, 32);
const ethtoolValue = struct({ command: u32, data: u32 });
const pauseParameters = struct({ command: u32, autoneg: u32, rx: u32, tx: u32 });
const drvinfo = struct({
  command: u32,
  driver: text,
  version: text,
  firmwareVersion: text,
  busInfo: text,
  rest: fixed(binary, 64),
});

export type DriverInfo = Omit<ReadOf<typeof drvinfo>, 'command' | 'rest'>;

const valueRequest = (command: number, data: number): Buffer => Buffer.from(ethtoolValue.write({ command, data }));

/** Undefined for a netdev that has none, such as the loopback. */
export function getDriverInfo(netlink: Netlink, ifindex: number): DriverInfo | undefined {
  return unless('EOPNOTSUPP', () => {
    const data = Buffer.from(drvinfo.write({ command: ETHTOOL_GDRVINFO }));
    netlink.ioctl('ethtool driver info', SIOCETHTOOL, ifindex, data);
    const { driver, version, firmwareVersion, busInfo } = drvinfo.read(data, 0, data.length);
    return { driver, version, firmwareVersion, busInfo };
  });
}

/** The counters of `ethtool -S`, in the driver's order. They are pairs because a driver may use a name twice. */
export function getDriverCounters(netlink: Netlink, ifindex: number): [name: string, value: bigint][] {
  const operation = 'ethtool driver counters';
  for (let attempt = 0; attempt < COUNTER_ATTEMPTS; attempt++) {
    const names = unless('EOPNOTSUPP', () => readStringSet(netlink, STRING_SETS.driverCounters, ifindex)) ?? [];
    if (names.length === 0) return [];
    const end = ethtoolValue.size + names.length * u64.size;
    const header = valueRequest(ETHTOOL_GSTATS, names.length);
    const data = Buffer.concat([header], end + SPARE_COUNTERS * u64.size);
    netlink.ioctl(operation, SIOCETHTOOL, ifindex, data);
    if (ethtoolValue.read(data, 0, end).data !== names.length) continue;
    return packedArray(u64)
      .read(data, ethtoolValue.size, end)
      .map((value, index) => [names[index] ?? '', value]);
  }
  throw new NetlinkError(operation, ERRNO.EAGAIN, { reason: 'the number of counters keeps changing' });
}

function getPause(netlink: Netlink, ifindex: number): ReadOf<typeof pauseParameters> {
  const data = Buffer.from(pauseParameters.write({ command: ETHTOOL_GPAUSEPARAM }));
  netlink.ioctl('ethtool pause', SIOCETHTOOL, ifindex, data);
  return pauseParameters.read(data, 0, data.length);
}

/** If pause is on, has the driver set it up once more. */
export function renewPause(netlink: Netlink, ifindex: number): void {
  const { rx, tx } = getPause(netlink, ifindex);
  if (rx || tx) offerPause(netlink, ifindex, {});
}

/** Always reaches the driver. Netlink drops a request that equals the reading, even where that is a negotiated result. */
export function offerPause(netlink: Netlink, ifindex: number, values: Record<string, number | boolean>): string[] {
  const { autoneg, rx, tx } = { ...getPause(netlink, ifindex), ...values };
  const request = { command: ETHTOOL_SPAUSEPARAM, autoneg: Number(autoneg), rx: Number(rx), tx: Number(tx) };
  netlink.ioctl('ethtool pause', SIOCETHTOOL, ifindex, Buffer.from(pauseParameters.write(request)));
  return [];
}

/** Asks for a reset of no component, which tells whether the driver has resets at all. */
export function canReset(netlink: Netlink, ifindex: number): boolean {
  try {
    netlink.ioctl('ethtool reset', SIOCETHTOOL, ifindex, valueRequest(ETHTOOL_RESET, 0));
    return true;
  } catch (error) {
    return !(error instanceof NetlinkError && error.code === 'EOPNOTSUPP');
  }
}

/** Resets the transceiver. A split cage needs `shared`, and every port on the cage must be down. */
export function resetModule(netlink: Netlink, ifindex: number, { shared }: { shared: boolean }): string[] {
  const operation = 'ethtool reset';
  const asked = shared ? ETH_RESET_PHY << ETH_RESET_SHARED_SHIFT : ETH_RESET_PHY;
  const data = valueRequest(ETHTOOL_RESET, asked);
  netlink.ioctl(operation, SIOCETHTOOL, ifindex, data);
  // A driver clears the bits that it acted on, and reports success for the others too.
  if (ethtoolValue.read(data, 0, data.length).data & asked) {
    throw new NetlinkError(operation, ERRNO.EOPNOTSUPP, { reason: 'the driver did not reset the module' });
  }
  return [];
}

/**
 * Blinks the port's LED for whole seconds, or until `signal` aborts, which is no error. The kernel cannot be
 * interrupted from another thread, so it is asked for one second at a time. EBUSY while any other port blinks.
 */
export async function identify(
  netlink: Netlink,
  ifindex: number,
  seconds: number,
  signal?: AbortSignal,
): Promise<void> {
  for (let elapsed = 0; elapsed < seconds && !signal?.aborted; elapsed++) {
    const data = valueRequest(ETHTOOL_PHYS_ID, 1);
    await netlink.ioctlSlow('ethtool identify', SIOCETHTOOL, ifindex, data);
  }
}
