import { messageOf } from '../base/index.js';
import { describePage, type EepromRequest, hex, Page, type ReadEeprom, ShortReadError } from './eeprom.js';
import type { ModuleProblem } from './module.js';

/** A module's memory as a decoder sees it: a failed read or checksum is noted, never thrown. */
export class Memory {
  readonly problems: ModuleProblem[] = [];

  constructor(private readonly read: ReadEeprom) {}

  page(request: EepromRequest): Page | undefined {
    try {
      return new Page(this.read, request);
    } catch (error) {
      this.problems.push(describeFailure(request, error));
      return undefined;
    }
  }

  /** The byte at `offset` must be the low byte of the sum of those from `start` up to it. */
  checkSum(page: Page, start: number, offset: number): void {
    const sum = page.bytes(start, offset - start).reduce((total, byte) => total + byte, 0) & 0xff;
    if (sum === page.u8(offset)) return;
    const place = `bytes ${start}-${offset - 1} of ${describePage(page.request)}`;
    this.problems.push({
      code: 'bad-checksum',
      message: `${place} sum to 0x${hex(sum)}, but their checksum is 0x${hex(page.u8(offset))}`,
    });
  }
}

function describeFailure(request: EepromRequest, error: unknown): ModuleProblem {
  const cause = messageOf(error);
  if (error instanceof ShortReadError) return { code: 'short-read', message: cause };
  return request.address === 0x50 && request.offset === 0
    ? { code: 'no-answer', message: `the cage is empty, or its module does not answer (${cause})` }
    : { code: 'missing-page', message: `${describePage(request)} cannot be read (${cause})` };
}
