/** Reads a stretch of a transceiver's memory as it is. */
import { type Code, messageOf, type Problem, Refusal } from '../base/index.js';
import { type EepromRange, meansTwistedPair, readModuleEeprom, TWISTED_PAIR } from '../ethtool/module.js';
import type { Site } from '../ledger/site.js';
import { glance, kernelOf, portOfCage } from '../runs/glance.js';
import { HALF_PAGE_BYTES, hex } from '../transceiver/eeprom.js';
import { FORM_FACTORS } from '../transceiver/identity.js';
import { obstacleOf, refusalFor } from './modules.js';

export interface MemoryDump {
  name: string;
  range: Required<EepromRange>;
  bytes: Buffer;
  /** Present where `bytes` is shorter than was asked for. */
  problem?: Problem;
}

const PAGE_BYTES = 2 * HALF_PAGE_BYTES;
/** The bit of byte 2 that says that a module has page 00h alone. */
const FLAT_MEMORY: Partial<Record<string, number>> = { 'sff-8636': 0x04, cmis: 0x80 };

function completed({ page = 0, bank = 0, i2cAddress = 0x50, ...asked }: Partial<EepromRange>): Required<EepromRange> {
  const { offset = page === 0 ? 0 : HALF_PAGE_BYTES, length = PAGE_BYTES - offset } = asked;
  if (page > 0 && offset < HALF_PAGE_BYTES) {
    throw new Refusal('USAGE', `page ${hex(page)}h has only the offsets 128 to 255; the lower half is on page 0`);
  }
  if (offset + length > PAGE_BYTES) {
    throw new Refusal('USAGE', `a page ends at offset 255, so at most ${PAGE_BYTES - offset} bytes follow ${offset}`);
  }
  return { page, bank, offset, length, i2cAddress };
}

/** Throws a `Refusal` that tells an empty cage from a page that the module lacks. */
export function dumpMemory(site: Site, key: string, asked: Partial<EepromRange>): MemoryDump {
  const range = completed(asked);
  const { name, ifindex } = portOfCage(glance(site), key);
  const netlink = kernelOf(site, 'module memory');
  const read = (wanted: EepromRange, code: Code, failure: string): Buffer => {
    try {
      return readModuleEeprom(netlink, ifindex, wanted);
    } catch (error) {
      if (meansTwistedPair(error)) throw new Refusal('NO_MODULE', `${name}: ${TWISTED_PAIR}`);
      const obstacle = obstacleOf(error);
      throw obstacle ? refusalFor(name, obstacle) : new Refusal(code, `${name}: ${failure} (${messageOf(error)})`);
    }
  };

  const empty = 'the cage is empty, or its module does not answer';
  const [identifier = 0, , status = 0] = read({ offset: 0, length: 3 }, 'NO_MODULE', empty);
  const place = `page ${hex(range.page)}h${range.bank > 0 ? ` of bank ${range.bank}` : ''} at 0x${hex(range.i2cAddress)}`;
  // Such a module answers for any page with the bytes of page 00h.
  if (range.page > 0 && status & (FLAT_MEMORY[FORM_FACTORS[identifier]?.standard ?? ''] ?? 0)) {
    throw new Refusal('MISSING_PAGE', `${name}: the module lacks ${place}: its memory is flat, with page 00h alone`);
  }
  const bytes = read(range, 'MISSING_PAGE', `the module lacks ${place}, or it cannot be read`);
  if (bytes.length >= range.length) return { name, range, bytes };
  const message = `${name}: a short read of ${place} gave ${bytes.length} of ${range.length} bytes`;
  return { name, range, bytes, problem: { code: 'SHORT_READ', message } };
}
