/** The messages between a test and the agent, and how they cross a byte stream. */
import { deserialize, serialize } from 'node:v8';

export interface Request {
  id: number;
  method: string;
  args: unknown[];
}

/** A request gets any number of `progress` replies, then a `result` or an `error`. */
export type Reply = { id: number } & (
  { progress: unknown } | { result: unknown } | { error: { message: string; stack?: string } }
);

const HEADER_BYTES = 4;

export function frame(message: Request | Reply): Buffer {
  const body = serialize(message);
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32LE(body.length);
  return Buffer.concat([header, body]);
}

/** Returns a function that takes the stream's chunks and reports each whole message. */
export function unframe<Message>(onMessage: (message: Message) => void): (chunk: Buffer) => void {
  let buffered = Buffer.alloc(0);
  return (chunk) => {
    buffered = Buffer.concat([buffered, chunk]);
    while (buffered.length >= HEADER_BYTES) {
      const end = HEADER_BYTES + buffered.readUInt32LE();
      if (buffered.length < end) return;
      const body = buffered.subarray(HEADER_BYTES, end);
      buffered = buffered.subarray(end);
      onMessage(deserialize(body) as Message);
    }
  };
}
