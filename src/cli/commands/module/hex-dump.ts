import { hex } from '../../../transceiver/eeprom.js';

const ROW_BYTES = 16;

/** Offsets, bytes, and those of them that are printable ASCII. */
export function hexDumpLines(bytes: Buffer, firstOffset: number): string[] {
  return Array.from({ length: Math.ceil(bytes.length / ROW_BYTES) }, (_, row) => {
    const part = bytes.subarray(row * ROW_BYTES, (row + 1) * ROW_BYTES);
    const digits = [...part].map(hex).join(' ');
    const text = part.toString('latin1').replace(/[^ -~]/g, '.');
    return `0x${hex(firstOffset + row * ROW_BYTES)}  ${digits.padEnd(3 * ROW_BYTES)} |${text}|`;
  });
}
