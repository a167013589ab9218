import { isUtf8 } from 'node:buffer';
import { ConfigError } from '../config-error.js';

export interface Source {
  file: string;
  content: string | Uint8Array;
}

/** Bytes 0x80 to 0x9f. Some Node 20 releases decode the label `windows-1252` as Latin-1, which lacks them. */
const WINDOWS_1252_EXTRAS = '€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ';

/** A UTF-8 sequence, or else one byte above ASCII. */
const HIGH_BYTES = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** Western text has an accent here and there. Whole words of such bytes are Cyrillic, Greek or East Asian. */
function isOtherCodePage(line: string): boolean {
  const withoutComment = line.replace(/^((?:[^"'#]*[ \t])?)#.*/, '$1');
  return /[\x80-\x9f\xa1-\xff]{3}/.test(withoutComment) && !isUtf8(Buffer.from(withoutComment, 'latin1'));
}

/** Keeps what is UTF-8, since a word pasted from Windows must not garble the rest. */
function decodeLegacy(file: string, bytes: Buffer): string {
  const raw = bytes.toString('latin1');
  const foreign = raw.split(/\r\n?|\n/).findIndex(isOtherCodePage);
  if (foreign >= 0) {
    const message = 'this line is in neither UTF-8 nor Windows-1252; save the file as UTF-8';
    throw new ConfigError([{ code: 'NOT_TEXT', message, place: { file, line: foreign + 1 } }]);
  }
  return raw.replace(HIGH_BYTES, (found) =>
    found.length > 1
      ? Buffer.from(found, 'latin1').toString()
      : (WINDOWS_1252_EXTRAS[found.charCodeAt(0) - 0x80] ?? found),
  );
}

function decodeBytes(file: string, bytes: Buffer): string {
  if (bytes.length >= 2 && bytes.length % 2 === 0) {
    // Without a byte-order mark, UTF-16 shows in the zero byte of the first character.
    const first = bytes.readUInt16BE(0);
    if (first === 0xfffe || bytes[1] === 0) return bytes.toString('utf16le');
    if (first === 0xfeff || bytes[0] === 0) return Buffer.from(bytes).swap16().toString('utf16le');
  }
  return isUtf8(bytes) ? bytes.toString() : decodeLegacy(file, bytes);
}

function lineAt(text: string, offset: number): number {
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
      : decodeBytes(file, Buffer.from(content.buffer, content.byteOffset, content.length));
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
