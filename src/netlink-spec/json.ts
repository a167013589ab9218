/** JSON as requests and replies use it. An integer that a double cannot hold is a bigint. */
import { escapeInvisible, messageOf, oneOf, quote, Refusal, suggest } from '../base/index.js';

export type JsonObject = Record<string, unknown>;

const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;
const MAX_LISTED_NAMES = 16;

export function exact(value: number | bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function parseRequest(text: string): JsonObject {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new Refusal('BAD_REQUEST', `the request is not valid JSON: ${escapeInvisible(messageOf(error))}`);
  }
  if (!isObject(value)) throw new Refusal('BAD_REQUEST', `the request: ${expected('a JSON object', value).message}`);
  // JSON.parse would round these, and every integer type takes a string of digits.
  const keepExact = (token: string): string =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token;
  return JSON.parse(text.replace(STRING_OR_NUMBER, keepExact)) as JsonObject;
}

export function expected(what: string, found: unknown): RangeError {
  const shape = Array.isArray(found) ? 'a list' : isObject(found) ? 'an object' : String(found);
  return new RangeError(`expected ${what}; found ${typeof found === 'string' ? quote(found) : shape}`);
}

/** Says that `name` is not among `names`, and what would be. */
export function unknownName(what: string, name: string, names: string[]): string {
  const near = suggest(name, names);
  const unknown = `unknown ${what} ${quote(name)}`;
  if (near !== undefined) return `${unknown}; did you mean ${near}?`;
  return names.length > 0 && names.length <= MAX_LISTED_NAMES ? `${unknown}; expected ${oneOf(names)}` : unknown;
}
