import { decodeCmis } from './cmis.js';
import { HALF_PAGE_BYTES, hex, LOWER_PAGE, upperPage, type Page, type ReadEeprom } from './eeprom.js';
import { decodeLabel, FORM_FACTORS } from './identity.js';
import { Memory } from './memory.js';
import type { DecodedModule, ModuleProblem } from './module.js';
import { decodeSff8472 } from './sff-8472.js';
import { decodeSff8636 } from './sff-8636.js';

const DECODERS = { 'sff-8472': decodeSff8472, 'sff-8636': decodeSff8636, cmis: decodeCmis };

function describeUnknown(lower: Page): ModuleProblem {
  const identifier = lower.u8(0);
  const blank = [0, 0xff].includes(identifier) && new Set(lower.bytes(0, HALF_PAGE_BYTES)).size === 1;
  return blank
    ? { code: 'blank', message: `the module's memory is blank: every byte reads 0x${hex(identifier)}` }
    : {
        code: 'unknown-identifier',
        message: `identifier 0x${hex(identifier)} is not that of an SFF-8472, SFF-8636 or CMIS module`,
      };
}

/** Decodes all that can be read. Never throws: a failed read, like any other fault, is listed in `problems`. */
export function decodeModule(read: ReadEeprom): DecodedModule {
  const memory = new Memory(read);
  const { problems } = memory;
  const lower = memory.page(LOWER_PAGE);
  if (!lower) return { standard: 'unknown', problems };

  const identifier = lower.u8(0);
  const formFactor = FORM_FACTORS[identifier];
  if (!formFactor) return { standard: 'unknown', identifier, problems: [describeUnknown(lower)] };

  const { standard, name } = formFactor;
  const base = standard === 'sff-8472' ? lower : memory.page(upperPage(0));
  if (!base) return { standard: 'unknown', identifier, problems };
  const details = DECODERS[standard](memory, lower, base);
  return { standard, identifier, formFactor: name, ...decodeLabel(standard, base), ...details, problems };
}
