import { isUtf8 } from 'node:buffer';
import { ConfigError } from './config-error.js';

export interface Source {
  file: string;
  content: string | Uint8Array;
}

/** Bytes 0x80 to 0x9f. Some Node 20 releases decode the label `windows-1252` as Latin-1, which lacks them. */
const WINDOWS_1252_EXTRAS = '€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ';

/** Line by line, since one line pasted from Windows must not garble the UTF-8 of the others. */
function decodeLegacy(bytes: Buffer): string {
  return bytes.toString('latin1').replace(/[^\r\n]+/g, (line) => {
    const lineBytes = Buffer.from(line, 'latin1');
    if (isUtf8(lineBytes)) return lineBytes.toString();
    return line.replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252_EXTRAS.charAt(character.charCodeAt(0) - 0x80));
  });
}

function decodeBytes(bytes: Buffer): string {
  if (bytes.length >= 2 && bytes.length % 2 === 0) {
    // Without a byte-order mark, UTF-16 shows in the zero byte of the first character.
    const first = bytes.readUInt16BE(0);
    if (first === 0xfffe || bytes[1] === 0) return bytes.toString('utf16le');
    if (first === 0xfeff || bytes[0] === 0) return Buffer.from(bytes).swap16().toString('utf16le');
  }
  return isUtf8(bytes) ? bytes.toString() : decodeLegacy(bytes);
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

/** A file's text with `\n` line ends, from UTF-8, UTF-16 or Windows-1252. Throws if it is too large or is not text. */
export function decode({ file, content }: Source, maxBytes: number): string {
  if (Buffer.byteLength(content) > maxBytes) {
    const message = `the file is larger than the limit of ${maxBytes / 1024 / 1024} MiB`;
    throw new ConfigError([{ code: 'LIMIT', message, place: { file, line: 1 } }]);
  }
  const raw =
    typeof content === 'string'
      ? content
      : decodeBytes(Buffer.from(content.buffer, content.byteOffset, content.length));
  // Files joined with `cat` have a byte-order mark on later lines too, and DOS tools end a file with Ctrl-Z.
  const text = (raw.endsWith('\x1a') ? raw.slice(0, -1) : raw).replace(/\r\r?\n?/g, '\n').replace(/^\ufeff+/gm, '');
  // eslint-disable-next-line no-control-regex
  const control = /[\0-\x08\x0e-\x1f]/.exec(text);
  if (control) {
    const byte = control[0].charCodeAt(0).toString(16).padStart(2, '0');
    const message = `found the control character 0x${byte}; expected text in UTF-8, UTF-16 or Windows-1252`;
    throw new ConfigError([{ code: 'NOT_TEXT', message, place: { file, line: lineAt(text, control.index) } }]);
  }
  return text;
}
