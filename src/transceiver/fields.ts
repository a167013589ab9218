/** Kinds of field that several standards have. */
import { pick } from '../base/index.js';
import { hex, type Page } from './eeprom.js';
import type { Medium } from './module.js';

export type Names = Partial<Record<number, string>>;

const NO_SEPARABLE_CONNECTOR = 0x23;
const RJ45 = 0x22;

export function nameOf(names: Names, code: number): string {
  return names[code] ?? (code === 0 ? 'unspecified' : `unknown (0x${hex(code)})`);
}

/** The names of the bits that are set, from a table by byte and then by bit. */
export function namesOfBits(page: Page, table: Record<number, Names>): string[] {
  return Object.entries(table).flatMap(([offset, names]) =>
    Object.entries(names).flatMap(([bit, name]) => (name && page.bit(Number(offset), Number(bit)) ? [name] : [])),
  );
}

/** A length of zero means that the fibre is not supported. */
export function supportedReach(metres: Record<string, number>): Record<string, number> {
  return pick(metres, (_, length) => length > 0);
}

export function mediumOfConnector(connector: number): Medium {
  if (connector === RJ45) return 'twisted-pair';
  return connector === NO_SEPARABLE_CONNECTOR ? 'active-optical' : 'optical';
}

/** For the technology codes that SFF-8636 and CMIS share. */
export function mediumOfTechnology(technology: number, connector: number): Medium {
  if (connector === RJ45 || technology < 0x0a || technology > 0x0f) return mediumOfConnector(connector);
  return technology <= 0x0b ? 'passive-copper' : 'active-copper';
}

export function hasLaser(medium: Medium): boolean {
  return medium === 'optical' || medium === 'active-optical';
}
