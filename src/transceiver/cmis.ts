/** CMIS: QSFP-DD, OSFP and their kin. Page 01h says what is monitored, 02h holds thresholds, and 11h a bank's lanes. */
import { HOST_INTERFACES, MEDIA_INTERFACES } from './cmis-codes.js';
import { CONNECTORS, TECHNOLOGIES } from './codes.js';
import { upperPage, type Page } from './eeprom.js';
import { hasLaser, mediumOfTechnology, nameOf, supportedReach } from './fields.js';
import { activeCmisFirmware } from './identity.js';
import type { Memory } from './memory.js';
import type { Application, Lane, ModuleDetails } from './module.js';
import { calibrated, CELSIUS, decodeReading, measuresSupply, MILLIAMPS, MILLIWATTS, VOLTS } from './readings.js';

const STATES = { 1: 'low power', 2: 'powering up', 3: 'ready', 4: 'powering down', 5: 'fault' };
const LANES_PER_BANK = 8;
const END_OF_APPLICATIONS = 0xff;

function range(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}

/** A six-bit length, times the power of ten in the two bits above it, in tenths. */
function tenths(page: Page, offset: number): number {
  return page.bits(offset, 5, 0) * 10 ** page.bits(offset, 7, 6);
}

/** The lower page has room for eight, and page 01h for seven more. */
function decodeApplications(lower: Page, advertising: Page | undefined): Application[] {
  const slots = range(8).map((index): [Page, number] => [lower, 86 + 4 * index]);
  if (advertising) slots.push(...range(7).map((index): [Page, number] => [advertising, 223 + 4 * index]));
  const end = slots.findIndex(([page, offset]) => [0, END_OF_APPLICATIONS].includes(page.u8(offset)));
  return slots.slice(0, end < 0 ? undefined : end).map(([page, offset]) => ({
    host: nameOf(HOST_INTERFACES, page.u8(offset)),
    hostLanes: page.bits(offset + 2, 7, 4),
    media: nameOf(MEDIA_INTERFACES[lower.u8(85)] ?? {}, page.u8(offset + 1)),
    mediaLanes: page.bits(offset + 2, 3, 0),
  }));
}

/** The lanes of a bank that exist: not marked as unsupported, and within reach of some application. */
function findLanes(base: Page, advertising: Page, applications: Application[]): number[] {
  const reached = applications.map(({ mediaLanes }, index) => {
    const firstLanes = advertising.u8(176 + index);
    const lastStart = 31 - Math.clz32(firstLanes);
    return firstLanes > 0 && mediaLanes > 0 ? lastStart + mediaLanes : LANES_PER_BANK;
  });
  const count = Math.min(Math.max(0, ...reached) || LANES_PER_BANK, LANES_PER_BANK);
  return range(count).filter((index) => !base.bit(210, index));
}

function decodeLanes(memory: Memory, indexes: number[], advertising: Page, limits: Page | undefined): Lane[] {
  if (advertising.bits(160, 2, 0) === 0) return [];
  const bias = calibrated(MILLIAMPS, (raw) => raw * ([1, 2, 4][advertising.bits(160, 4, 3)] ?? 1));
  const banks = [1, 2, 4][advertising.bits(142, 1, 0)] ?? 1;
  return range(banks).flatMap((bank) => {
    const page = memory.page(upperPage(0x11, bank));
    if (!page) return [];
    return indexes.map((index) => ({
      lane: bank * LANES_PER_BANK + index + 1,
      ...(advertising.bit(160, 0) && { txBiasMa: decodeReading(bias, [page, 170 + 2 * index], [limits, 184]) }),
      ...(advertising.bit(160, 1) && { txPowerMw: decodeReading(MILLIWATTS, [page, 154 + 2 * index], [limits, 176]) }),
      ...(advertising.bit(160, 2) && { rxPowerMw: decodeReading(MILLIWATTS, [page, 186 + 2 * index], [limits, 192]) }),
    }));
  });
}

function decodeReach(advertising: Page): Record<string, number> {
  return supportedReach({
    SMF: tenths(advertising, 132) * 100,
    OM2: advertising.u8(136),
    OM3: advertising.u8(135) * 2,
    OM4: advertising.u8(134) * 2,
    OM5: advertising.u8(133) * 2,
  });
}

export function decodeCmis(memory: Memory, lower: Page, base: Page): ModuleDetails {
  memory.checkSum(base, 128, 222);
  const active = activeCmisFirmware(lower);
  const advertising = active === undefined ? undefined : memory.page(upperPage(1));
  const medium = mediumOfTechnology(base.u8(212), base.u8(203));
  const applications = decodeApplications(lower, advertising);
  const details: ModuleDetails = {
    medium,
    connector: nameOf(CONNECTORS, base.u8(203)),
    technology: nameOf(TECHNOLOGIES, base.u8(212)),
    cableLengthM: tenths(base, 202) / 10 || undefined,
    reachM: {},
    compliance: [],
    applications,
    powerClass: base.bits(200, 7, 5) + 1,
    maxPowerW: base.u8(201) / 4 || undefined,
    cmisRevision: `${lower.bits(1, 7, 4)}.${lower.bits(1, 3, 0)}`,
    state: nameOf(STATES, lower.bits(3, 3, 1)),
    firmware: active === undefined ? undefined : { active },
    lanes: [],
  };
  if (active === undefined || !advertising) {
    if (!measuresSupply(lower, 16)) return details;
    const temperatureC = decodeReading(CELSIUS, [lower, 14], [undefined, 0]);
    return { ...details, temperatureC, voltageV: decodeReading(VOLTS, [lower, 16], [undefined, 0]) };
  }

  memory.checkSum(advertising, 130, 255);
  const limits = memory.page(upperPage(2));
  if (limits) memory.checkSum(limits, 128, 255);
  return {
    ...details,
    wavelengthNm: (hasLaser(medium) && advertising.u16(138) / 20) || undefined,
    reachM: decodeReach(advertising),
    // A module with one image has 0.0 for the other.
    firmware: { active, ...(advertising.u16(128) > 0 && { inactive: advertising.version(128) }) },
    ...(advertising.bit(159, 0) && { temperatureC: decodeReading(CELSIUS, [lower, 14], [limits, 128]) }),
    ...(advertising.bit(159, 1) && { voltageV: decodeReading(VOLTS, [lower, 16], [limits, 136]) }),
    lanes: decodeLanes(memory, findLanes(base, advertising, applications), advertising, limits),
  };
}
