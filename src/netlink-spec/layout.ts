/** The body of a message as one JSON object: the members of its fixed header beside its attributes. */
import { pick } from '../base/index.js';
import { align } from '../netlink/codec.js';
import { GENERIC_HEADER_BYTES } from '../netlink/generic.js';
import type { Message } from '../netlink/message.js';
import { type Bytes, padded } from '../netlink/value-types.js';
import { type AttributeSet, readAttributes, type Struct, writeAttributes } from './containers.js';
import type { JsonObject } from './json.js';

export interface Layout {
  header: Struct;
  attributes: AttributeSet;
}

export interface Body {
  fixedHeader: Bytes;
  attributes: Bytes;
}

/** Throws, naming the attribute, on what does not fit. */
export function writeBody({ header, attributes }: Layout, values: JsonObject): Body {
  const part = (inHeader: boolean): JsonObject => pick(values, (name) => header.names.includes(name) === inHeader);
  return {
    fixedHeader: padded(header.write(part(true)), align(header.size)),
    attributes: writeAttributes(attributes, part(false)),
  };
}

export function readBody({ header, attributes }: Layout, { payload }: Message): JsonObject {
  return {
    ...header.read(payload, GENERIC_HEADER_BYTES, payload.length),
    ...readAttributes(attributes, payload, GENERIC_HEADER_BYTES + align(header.size)),
  };
}
