/**
 * Writes entries in the style of the examples: on one line where they fit, with `on` and `off`. It quotes what any
 * YAML reader would take for something other than text, and escapes what the loader would take for damage.
 */
import { escapeInvisible } from '../../base/index.js';
import type { Vocabulary } from '../keys.js';
import { TEMPLATE } from '../parse/text-faults.js';

export type PlainValue = string | number | boolean | PlainValue[] | PlainMap;
export interface PlainMap {
  [key: string]: PlainValue;
}

const LINE_WIDTH = 100;
/** YAML allows a key without `?` only up to 1024 characters. */
const MAX_IMPLICIT_KEY = 1000;
const KEYWORD = /^(?:null|true|false|yes|no|on|off|y|n)$/i;
/** Starts with a letter, or is a speed or link mode. */
const PLAIN_VALUE = /^(?:[a-z]|[\d.]+(?:[gm]$|base))(?:[\w ./()+-]*[\w.)])?$/i;
const PLAIN_KEY = /^(?:[a-z/](?:[\w./,:*-]*[\w*])?|0|[1-9]\d{0,8})$/i;

function quoted(text: string): string {
  return escapeInvisible(JSON.stringify(text)).replace(new RegExp(TEMPLATE, 'g'), (opening) =>
    [...opening].map((character) => `\\u00${character.charCodeAt(0).toString(16)}`).join(''),
  );
}

function writeKey(key: string, inFlow: boolean): string {
  return PLAIN_KEY.test(key) && !KEYWORD.test(key) && !(inFlow && /[,:]/.test(key)) ? key : quoted(key);
}

export function writeFlow(keys: Vocabulary, value: PlainValue, key: string): string {
  const isVerbatim = (key === 'optional' ? 'boolean' : keys.get(key)?.verbatim) === typeof value;
  if (typeof value === 'number') return String(value);
  if (typeof value === 'boolean') return isVerbatim ? String(value) : value ? 'on' : 'off';
  if (typeof value === 'string') {
    return PLAIN_VALUE.test(value) && (!KEYWORD.test(value) || isVerbatim) ? value : quoted(value);
  }
  if (Array.isArray(value)) return `[${value.map((item) => writeFlow(keys, item, key)).join(', ')}]`;
  const pairs = Object.entries(value).map(
    ([name, inner]) => `${writeKey(name, true)}: ${writeFlow(keys, inner, name)}`,
  );
  return pairs.length > 0 ? `{ ${pairs.join(', ')} }` : '{}';
}

export function writeEntry(keys: Vocabulary, key: string, value: PlainValue, indent = ''): string {
  const name = writeKey(key, false);
  const start = name.length > MAX_IMPLICIT_KEY ? `${indent}? ${name}\n${indent}:` : `${indent}${name}:`;
  const line = `${start} ${writeFlow(keys, value, key)}\n`;
  if (typeof value !== 'object' || line.length <= LINE_WIDTH || Object.keys(value).length === 0) return line;
  const inner = Array.isArray(value)
    ? value.map((item) => `${indent}  - ${writeFlow(keys, item, key)}\n`)
    : Object.entries(value).map(([innerKey, each]) => writeEntry(keys, innerKey, each, `${indent}  `));
  return `${start}\n${inner.join('')}`;
}

export function writeComments(comments: readonly string[], indent: string): string {
  const lines = comments.flatMap((comment) => comment.split('\n'));
  return lines.map((line) => `${`${indent}# ${escapeInvisible(line)}`.trimEnd()}\n`).join('');
}
