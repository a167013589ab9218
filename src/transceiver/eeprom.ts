/** Reading a module's memory, and the field types that its three standards share. */

/** It never crosses offset 128 or 256. */
export interface EepromRequest extends Record<'page' | 'bank' | 'offset' | 'length', number> {
  address: 0x50 | 0x51;
}

/** Throws where the module lacks the page. */
export type ReadEeprom = (request: EepromRequest) => Uint8Array;

export const HALF_PAGE_BYTES = 128;
export const LOWER_PAGE: EepromRequest = { address: 0x50, page: 0, bank: 0, offset: 0, length: HALF_PAGE_BYTES };

export function upperPage(page: number, bank = 0): EepromRequest {
  return { ...LOWER_PAGE, page, bank, offset: HALF_PAGE_BYTES };
}

export function hex(value: number): string {
  return value.toString(16).padStart(2, '0');
}

export function describePage({ address, page, bank, offset }: EepromRequest): string {
  if (address === 0x51) return 'the diagnostics page (A2h)';
  if (offset < HALF_PAGE_BYTES) return 'the lower page';
  return `page ${hex(page)}h${bank > 0 ? ` of bank ${bank}` : ''}`;
}

export class ShortReadError extends Error {
  constructor(request: EepromRequest, length: number) {
    super(`a read of ${describePage(request)} gave ${length} of ${request.length} bytes`);
  }
}

/** The bytes of one read, addressed as the standards do: an upper page starts at 128. Numbers are big-endian. */
export class Page {
  readonly #bytes: Buffer;

  /** Throws what the reader throws, or a `ShortReadError`. */
  constructor(
    read: ReadEeprom,
    readonly request: EepromRequest,
  ) {
    const bytes = read({ ...request });
    if (bytes.length < request.length) throw new ShortReadError(request, bytes.length);
    this.#bytes = Buffer.concat([Buffer.alloc(request.offset), bytes]);
  }

  u8(offset: number): number {
    return this.#bytes.readUInt8(offset);
  }

  u16(offset: number): number {
    return this.#bytes.readUInt16BE(offset);
  }

  i16(offset: number): number {
    return this.#bytes.readInt16BE(offset);
  }

  float(offset: number): number {
    return this.#bytes.readFloatBE(offset);
  }

  /** Bits `high` down to `low` of a byte. */
  bits(offset: number, high: number, low: number): number {
    return (this.u8(offset) >> low) & ((2 << (high - low)) - 1);
  }

  bit(offset: number, bit: number): boolean {
    return this.bits(offset, bit, bit) === 1;
  }

  bytes(offset: number, length: number): number[] {
    return [...this.#bytes.subarray(offset, offset + length)];
  }

  /** A text field without its padding. It is untrusted, so whatever is not printable ASCII becomes `?`. */
  text(offset: number, length: number): string {
    const padded = this.bytes(offset, length).map((byte) => (byte === 0 ? 0x20 : byte));
    return String.fromCharCode(...padded)
      .replace(/[^ -~]/g, '?')
      .trim();
  }

  /** A version held as a major and a minor byte. */
  version(offset: number): string {
    return this.bytes(offset, 2).join('.');
  }
}
