/** SFF-8472: the SFP family. Identity is at I2C address A0h, and diagnostics at A2h. */
import { CONNECTORS, EXTENDED_COMPLIANCE } from './codes.js';
import { LOWER_PAGE, type Page } from './eeprom.js';
import { hasLaser, mediumOfConnector, nameOf, namesOfBits, supportedReach } from './fields.js';
import type { Memory } from './memory.js';
import type { Medium, ModuleDetails, Reading } from './module.js';
import { calibrated, CELSIUS, decodeReading, MILLIAMPS, MILLIWATTS, VOLTS, type Quantity } from './readings.js';

const COMPLIANCE = {
  3: { 4: '10GBASE-SR', 5: '10GBASE-LR', 6: '10GBASE-LRM', 7: '10GBASE-ER' },
  6: {
    0: '1000BASE-SX',
    1: '1000BASE-LX',
    2: '1000BASE-CX',
    3: '1000BASE-T',
    4: '100BASE-LX10',
    5: '100BASE-FX',
    6: 'BASE-BX10',
    7: 'BASE-PX',
  },
};
/** Bits of byte 64, and the power level that each declares, highest first. */
const POWER_LEVELS = [
  [6, 4],
  [5, 3],
  [1, 2],
] as const;

function decodeMedium(base: Page): Medium {
  if (base.bit(8, 2)) return 'passive-copper';
  if (base.bit(6, 3)) return 'twisted-pair';
  if (!base.bit(8, 3)) return mediumOfConnector(base.u8(2));
  // An active cable shows that it is optical only by its connector or its extended compliance code.
  return base.u8(2) === 0x0b || [0x01, 0x18, 0x31, 0x33].includes(base.u8(36)) ? 'active-optical' : 'active-copper';
}

function decodeLengths(base: Page, medium: Medium): Pick<ModuleDetails, 'cableLengthM' | 'reachM' | 'wavelengthNm'> {
  if (medium === 'twisted-pair') return { reachM: supportedReach({ copper: base.u8(18) }) };
  if (medium !== 'optical') return { cableLengthM: base.u8(18) || undefined, reachM: {} };
  return {
    wavelengthNm: base.u16(60) || undefined,
    reachM: supportedReach({
      // The field in units of 100 m is finer, but ends at 25.4 km.
      SMF: base.u8(15) % 0xff === 0 ? base.u8(14) * 1000 : base.u8(15) * 100,
      OM1: base.u8(17) * 10,
      OM2: base.u8(16) * 10,
      OM3: base.u8(19) * 10,
      OM4: base.u8(18) * 10,
    }),
  };
}

function decodeDiagnostics(base: Page, page: Page, medium: Medium): Partial<ModuleDetails> {
  // Under external calibration, readings and thresholds alike are raw counts, and the module gives the constants.
  const external = base.bit(92, 4);
  const linear = (offset: number) => (raw: number) => (raw * page.u16(offset)) / 256 + page.i16(offset + 2);
  const quartic = (raw: number): number => [56, 60, 64, 68, 72].reduce((sum, at) => sum * raw + page.float(at), 0);
  const monitor = (index: number, quantity: Quantity, correct: (raw: number) => number): Reading | undefined =>
    decodeReading(external ? calibrated(quantity, correct) : quantity, [page, 96 + 2 * index], [page, 8 * index]);
  const lane = {
    lane: 1,
    txBiasMa: monitor(2, MILLIAMPS, linear(76)),
    txPowerMw: monitor(3, MILLIWATTS, linear(80)),
    rxPowerMw: monitor(4, MILLIWATTS, quartic),
  };
  return {
    temperatureC: monitor(0, CELSIUS, linear(84)),
    voltageV: monitor(1, VOLTS, linear(88)),
    lanes: hasLaser(medium) ? [lane] : [],
  };
}

export function decodeSff8472(memory: Memory, base: Page): ModuleDetails {
  memory.checkSum(base, 0, 63);
  memory.checkSum(base, 64, 95);
  const diagnostics = base.bit(92, 6) ? memory.page({ ...LOWER_PAGE, address: 0x51 }) : undefined;
  if (diagnostics) memory.checkSum(diagnostics, 0, 95);
  const medium = decodeMedium(base);
  return {
    medium,
    connector: nameOf(CONNECTORS, base.u8(2)),
    ...decodeLengths(base, medium),
    compliance: [...namesOfBits(base, COMPLIANCE), ...(base.u8(36) ? [nameOf(EXTENDED_COMPLIANCE, base.u8(36))] : [])],
    applications: [],
    powerClass: POWER_LEVELS.find(([bit]) => base.bit(64, bit))?.[1] ?? 1,
    lanes: [],
    ...(diagnostics && decodeDiagnostics(base, diagnostics, medium)),
  };
}
