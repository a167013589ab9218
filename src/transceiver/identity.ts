/** Which standard a module follows, and who made it. */
import { hex, LOWER_PAGE, Page, upperPage, type ReadEeprom } from './eeprom.js';

export type Standard = 'sff-8472' | 'sff-8636' | 'cmis';

export interface Identity extends Pick<Label, 'vendor' | 'part' | 'serial'> {
  standard: Standard | 'unknown';
  /** The active version, `major.minor`, of a paged CMIS module. A passive cable has none. */
  firmware?: string;
}

/** What is printed on a module's label. */
export interface Label {
  vendor: string;
  oui: string;
  part: string;
  revision: string;
  serial: string;
  /** `YYYY-MM-DD`; absent where the date code is not one. */
  date?: string;
  /** As stored, where it is neither a date nor blank. */
  dateCode?: string;
}

/** By the identifier in byte 0 (SFF-8024), which alone decides the layout. */
export const FORM_FACTORS: Partial<Record<number, { name: string; standard: Standard }>> = {
  0x02: { name: 'soldered module', standard: 'sff-8472' },
  0x03: { name: 'SFP', standard: 'sff-8472' },
  0x0b: { name: 'DWDM SFP', standard: 'sff-8472' },
  0x0c: { name: 'QSFP', standard: 'sff-8636' },
  0x0d: { name: 'QSFP+', standard: 'sff-8636' },
  0x11: { name: 'QSFP28', standard: 'sff-8636' },
  0x18: { name: 'QSFP-DD', standard: 'cmis' },
  0x19: { name: 'OSFP', standard: 'cmis' },
  0x1b: { name: 'DSFP', standard: 'cmis' },
  0x1e: { name: 'QSFP with CMIS', standard: 'cmis' },
  0x1f: { name: 'SFP-DD with CMIS', standard: 'cmis' },
  0x20: { name: 'SFP with CMIS', standard: 'cmis' },
};

const LABEL_OFFSETS = {
  'sff-8472': { vendor: 20, oui: 37, part: 40, revision: 56, serial: 68, date: 84 },
  'sff-8636': { vendor: 148, oui: 165, part: 168, revision: 184, serial: 196, date: 212 },
  cmis: { vendor: 129, oui: 145, part: 148, revision: 164, serial: 166, date: 182 },
};

const MONTH_AND_DAY = '(0[1-9]|1[0-2])(0[1-9]|[12]\\d|3[01])';
const STANDARD_DATE = new RegExp(`^(\\d\\d)${MONTH_AND_DAY}`);
const LONG_DATE = new RegExp(`^20(\\d\\d)${MONTH_AND_DAY}$`);

/** The standards have YYMMDD and a lot code, which some makers fill with YYYYMMDD. Where both fit, the standard wins. */
function decodeDate(code: string): Pick<Label, 'date' | 'dateCode'> {
  const date = STANDARD_DATE.exec(code) ?? LONG_DATE.exec(code);
  if (date) return { date: `20${date.slice(1).join('-')}` };
  return /^[0?]*$/.test(code) ? {} : { dateCode: code };
}

/** Takes the lower page of an SFF-8472 module, and page 00h of the others. */
export function decodeLabel(standard: Standard, page: Page): Label {
  const at = LABEL_OFFSETS[standard];
  return {
    vendor: page.text(at.vendor, 16),
    oui: page.bytes(at.oui, 3).map(hex).join(':'),
    part: page.text(at.part, 16),
    revision: page.text(at.revision, standard === 'sff-8472' ? 4 : 2),
    serial: page.text(at.serial, 16),
    ...decodeDate(page.text(at.date, 8)),
  };
}

/** The running firmware, from the lower page of a CMIS module. Flat memory, as in a passive cable, has none. */
export function activeCmisFirmware(lower: Page): string | undefined {
  return lower.bit(2, 7) ? undefined : lower.version(39);
}

/** Makes one read for an SFP and two for the others. Throws if one fails, as for an empty cage, or is short. */
export function readIdentity(read: ReadEeprom): Identity {
  const lower = new Page(read, LOWER_PAGE);
  const standard = FORM_FACTORS[lower.u8(0)]?.standard;
  if (!standard) return { standard: 'unknown', vendor: '', part: '', serial: '' };
  const { vendor, part, serial } = decodeLabel(
    standard,
    standard === 'sff-8472' ? lower : new Page(read, upperPage(0)),
  );
  const firmware = standard === 'cmis' ? activeCmisFirmware(lower) : undefined;
  return { standard, vendor, part, serial, ...(firmware !== undefined && { firmware }) };
}
