/** SFF-8636: QSFP+, QSFP28 and some QSFP56. Monitors are in the lower page, and their thresholds in page 03h. */
import { CONNECTORS, EXTENDED_COMPLIANCE, TECHNOLOGIES } from './codes.js';
import { upperPage, type Page } from './eeprom.js';
import { hasLaser, mediumOfTechnology, nameOf, namesOfBits, supportedReach } from './fields.js';
import type { Memory } from './memory.js';
import type { Lane, ModuleDetails } from './module.js';
import { CELSIUS, decodeReading, measuresSupply, MILLIAMPS, MILLIWATTS, VOLTS } from './readings.js';

const COMPLIANCE = {
  131: {
    0: '40G active cable',
    1: '40GBASE-LR4',
    2: '40GBASE-SR4',
    3: '40GBASE-CR4',
    4: '10GBASE-SR',
    5: '10GBASE-LR',
    6: '10GBASE-LRM',
  },
  134: { 0: '1000BASE-SX', 1: '1000BASE-LX', 2: '1000BASE-CX', 3: '1000BASE-T' },
};
/** The limits of power classes 1 to 7. A class 8 module states its own. */
const CLASS_LIMITS_W = [1.5, 2, 2.5, 3.5, 4, 4.5, 5];

function decodePowerClass(base: Page): number {
  if (base.bit(129, 5)) return 8;
  return base.bits(129, 1, 0) > 0 ? 4 + base.bits(129, 1, 0) : 1 + base.bits(129, 7, 6);
}

function decodeReach(base: Page): Record<string, number> {
  return supportedReach({
    SMF: base.u8(142) * 1000,
    OM1: base.u8(145),
    OM2: base.u8(144),
    OM3: base.u8(143) * 2,
    OM4: base.u8(146) * 2,
  });
}

function decodeLanes(lower: Page, base: Page, limits: Page | undefined): Lane[] {
  // Older modules measure their transmit power without the bit that says so.
  const hasTxPower = base.bit(220, 2) || lower.bytes(50, 8).some(Boolean);
  return [0, 1, 2, 3].map((index) => ({
    lane: index + 1,
    txBiasMa: decodeReading(MILLIAMPS, [lower, 42 + 2 * index], [limits, 184]),
    txPowerMw: hasTxPower ? decodeReading(MILLIWATTS, [lower, 50 + 2 * index], [limits, 192]) : undefined,
    rxPowerMw: decodeReading(MILLIWATTS, [lower, 34 + 2 * index], [limits, 176]),
  }));
}

export function decodeSff8636(memory: Memory, lower: Page, base: Page): ModuleDetails {
  memory.checkSum(base, 128, 191);
  memory.checkSum(base, 192, 223);
  const technology = base.bits(147, 7, 4);
  const medium = mediumOfTechnology(technology, base.u8(130));
  const powerClass = decodePowerClass(base);
  // The bits that advertise monitors are recent, so they cannot be relied on.
  const monitored = measuresSupply(lower, 26);
  const limits = monitored && !lower.bit(2, 2) ? memory.page(upperPage(3)) : undefined;
  return {
    medium,
    connector: nameOf(CONNECTORS, base.u8(130)),
    technology: nameOf(TECHNOLOGIES, technology),
    wavelengthNm: (hasLaser(medium) && base.u16(186) / 20) || undefined,
    cableLengthM: (medium !== 'optical' && base.u8(146)) || undefined,
    reachM: medium === 'optical' ? decodeReach(base) : {},
    compliance: [
      ...namesOfBits(base, COMPLIANCE),
      ...(base.bit(131, 7) ? [nameOf(EXTENDED_COMPLIANCE, base.u8(192))] : []),
    ],
    applications: [],
    powerClass,
    maxPowerW: CLASS_LIMITS_W[powerClass - 1] ?? (lower.u8(107) / 10 || undefined),
    ...(monitored && {
      temperatureC: decodeReading(CELSIUS, [lower, 22], [limits, 128]),
      voltageV: decodeReading(VOLTS, [lower, 26], [limits, 144]),
    }),
    lanes: monitored && hasLaser(medium) ? decodeLanes(lower, base, limits) : [],
  };
}
