/** Message framing, and the acknowledgements that end a request. */
import { align, attribute, attributePath, Attributes, type Table } from './codec.js';
import { NetlinkError } from './error.js';
import { type Bytes, s32, string, u16, u32 } from './value-types.js';

export const NETLINK_ROUTE = 0;
export const NETLINK_GENERIC = 16;

export const NLMSG_ERROR = 2;
export const NLMSG_DONE = 3;
/** Lower types are netlink's own. */
export const NLMSG_MIN_TYPE = 0x10;

export const NLM_F_ACK = 0x4;
export const NLM_F_DUMP_INTR = 0x10;
export const NLM_F_DUMP = 0x300;
const NLM_F_REQUEST = 0x1;
const NLM_F_CAPPED = 0x100;
const NLM_F_ACK_TLVS = 0x200;

/** Its length, type, flags, sequence number and port. They are taken one by one, which is quicker than as a struct. */
const HEADER_BYTES = 16;
const KERNELS_PORT = u32.write(0);

const extendedAck = {
  msg: attribute(1, string),
  offs: attribute(2, u32),
  'miss-type': attribute(5, u32),
  'miss-nest': attribute(6, u32),
};

export interface Message {
  type: number;
  flags: number;
  sequence: number;
  payload: Buffer;
}

export interface Request {
  /** For errors, such as `ethtool rings-set`. */
  name: string;
  protocol: number;
  type: number;
  /** Beyond REQUEST, ACK and DUMP. */
  flags?: number;
  /** The family's fixed header, padded to four bytes. */
  header: Bytes;
  attributes: Bytes;
  /** What `attributes` was encoded with, to name the one that the kernel rejects. */
  table: Table;
}

export function frameRequest(request: Request, flags: number, sequence: number): Buffer {
  const { type, header, attributes } = request;
  const length = HEADER_BYTES + header.length + attributes.length;
  const allFlags = NLM_F_REQUEST | flags | (request.flags ?? 0);
  return Buffer.from(
    u32
      .write(length)
      .concat(u16.write(type), u16.write(allFlags), u32.write(sequence), KERNELS_PORT, header, attributes),
  );
}

export function splitDatagram(datagram: Buffer): Message[] {
  const messages = [];
  for (let at = 0; at < datagram.length;) {
    const left = datagram.length - at;
    const length = left < HEADER_BYTES ? 0 : u32.read(datagram, at, at + 4);
    if (length < HEADER_BYTES || length > left) {
      throw new RangeError(`malformed netlink message: a length of ${length} where ${left} bytes are left`);
    }
    messages.push({
      type: u16.read(datagram, at + 4, at + 6),
      flags: u16.read(datagram, at + 6, at + 8),
      sequence: u32.read(datagram, at + 8, at + 12),
      payload: datagram.subarray(at + HEADER_BYTES, at + length),
    });
    at += align(length);
  }
  return messages;
}

/** After the errno, an ERROR echoes the request: its header only if capped, else all of it. */
function extendedAckStart({ type, flags, payload }: Message): number {
  if (type === NLMSG_DONE) return s32.size;
  return s32.size + (flags & NLM_F_CAPPED ? HEADER_BYTES : align(u32.read(payload, s32.size, payload.length)));
}

/** Reads an ERROR or DONE message: returns the warnings of a success, and throws a failure. */
export function readAcknowledgement(message: Message, request: Request): string[] {
  const { payload } = message;
  const errno = payload.length < s32.size ? 0 : -s32.read(payload, 0, payload.length);
  const hasDetails = message.flags & NLM_F_ACK_TLVS;
  if (errno <= 0 && !hasDetails) return [];
  const start = hasDetails ? extendedAckStart(message) : payload.length;
  const details = new Attributes(extendedAck, payload, start);
  const kernelText = details.get('msg');
  if (errno <= 0) return kernelText ? [kernelText] : [];

  const missingId = details.get('miss-type');
  const offset = details.get(missingId === undefined ? 'offs' : 'miss-nest');
  const inAttributes = offset === undefined ? undefined : offset - HEADER_BYTES - request.header.length;
  throw new NetlinkError(request.name, errno, {
    kernelText,
    attribute: attributePath(request.table, Buffer.from(request.attributes), inAttributes, missingId),
    attributeMissing: missingId !== undefined,
  });
}
