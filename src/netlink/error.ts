import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';

export const ERRNO = constants.errno;

/** Where Node has no name, the wrong one of two, or words that would mislead; and what an ordinary start meets. */
const OWN_WORDS: Record<number, [code: string, description: string]> = {
  [ERRNO.EOPNOTSUPP]: ['EOPNOTSUPP', 'operation not supported'],
  [ERRNO.ENOENT]: ['ENOENT', 'no such file or directory'],
  [ERRNO.EBUSY]: ['EBUSY', 'device or resource busy'],
  [ERRNO.EEXIST]: ['EEXIST', 'already exists'],
  [ERRNO.ENOEXEC]: ['ENOEXEC', 'wrong format'],
  [ERRNO.EBADMSG]: ['EBADMSG', 'bad message'],
  [ERRNO.ERANGE]: ['ERANGE', 'value out of range'],
  [ERRNO.ETIMEDOUT]: ['ETIMEDOUT', 'timed out'],
  126: ['ENOKEY', 'required key not available'],
  128: ['EKEYREVOKED', 'key has been revoked'],
  129: ['EKEYREJECTED', 'key was rejected'],
  512: ['ERESTARTSYS', 'cut short by a signal, such as SIGSTOP; it may be half done'],
  524: ['ENOTSUPP', 'operation not supported'],
};

function wordsFor(errno: number): [code: string, description: string] {
  const known = OWN_WORDS[errno] ?? getSystemErrorMap().get(-errno);
  return known ?? [Object.entries(ERRNO).find(([, value]) => value === errno)?.[0] ?? `E${errno}`, `error ${errno}`];
}

export interface ErrorDetails {
  /** The kernel's own words. */
  kernelText?: string;
  /** The dotted path of the attribute that the kernel rejected or missed. */
  attribute?: string;
  attributeMissing?: boolean;
  /** Our words, for a failure that the kernel did not report itself. */
  reason?: string;
}

/** A request that the kernel refused, or whose answer was lost. */
export class NetlinkError extends Error {
  override readonly name = 'NetlinkError';
  /** Such as `ethtool rings-set`. */
  readonly operation: string;
  /** Positive. */
  readonly errno: number;
  /** Such as `EINVAL`. */
  readonly code: string;
  readonly kernelText: string | undefined;
  readonly attribute: string | undefined;

  constructor(operation: string, errno: number, details: ErrorDetails = {}) {
    const { kernelText, attribute, attributeMissing, reason } = details;
    const [code, description] = wordsFor(errno);
    const place = attribute === undefined ? '' : `, ${attributeMissing ? 'missing ' : ''}attribute ${attribute}`;
    super(`${operation}: ${kernelText ?? reason ?? description} (${code}${place})`);
    this.operation = operation;
    this.errno = errno;
    this.code = code;
    this.kernelText = kernelText;
    this.attribute = attribute;
  }
}

/** The result of `read`, or undefined if the kernel refuses it with the given code. */
export function unless<T>(code: string, read: () => T): T | undefined {
  const result = attempt(read);
  if (!(result instanceof NetlinkError)) return result;
  if (result.code !== code) throw result;
  return undefined;
}

/** The result of `read`, or the kernel's refusal. */
export function attempt<T>(read: () => T): T | NetlinkError {
  try {
    return read();
  } catch (error) {
    if (error instanceof NetlinkError) return error;
    throw error;
  }
}
