/** The wrapping of every stored file: a format version, and a checksum that tells damage from content. */
import { checksum } from '../../base/index.js';

export const FORMAT_VERSION = 3;

/** Whatever reads a field that an earlier format lacks does without it, or upgrades the file. */
const READABLE_VERSIONS: unknown[] = [1, 2, FORMAT_VERSION];
const CONTENT = ',"content":';

function headOf(kind: string, body: string | Buffer, simulated: boolean): object {
  return { format_version: FORMAT_VERSION, kind, simulated, checksum: checksum(body) };
}

/** On one line. */
export function wrap(kind: string, content: unknown, simulated: boolean): Buffer {
  const body = Buffer.from(JSON.stringify(content));
  const head = JSON.stringify(headOf(kind, body, simulated)).slice(0, -1);
  return Buffer.concat([Buffer.from(head + CONTENT), body, Buffer.from('}\n')]);
}

/** For a file that people read. */
export function wrapIndented(kind: string, content: unknown, simulated: boolean): string {
  return `${JSON.stringify({ ...headOf(kind, JSON.stringify(content), simulated), content }, null, 2)}\n`;
}

export type Unwrapped = { content: unknown; simulated: boolean } | { fault: string };

/** A `fault` continues the sentence "The file ...". */
export function unwrap(kind: string, text: string): Unwrapped {
  const parsed = parseVersioned(text);
  if ('fault' in parsed) return parsed;
  const { fields } = parsed;
  if (fields.kind !== kind) return { fault: `is not a portstate ${kind} file` };
  if (fields.content === undefined || !isIntact(text, fields)) {
    return { fault: 'is damaged or was edited: its checksum does not match' };
  }
  return { content: fields.content, simulated: fields.simulated === true };
}

/** As we wrote it, the content is the end of the text, which spares writing it out again. */
function isIntact(text: string, fields: Record<string, unknown>): boolean {
  const asWritten = text.slice(text.indexOf(CONTENT) + CONTENT.length, -'}\n'.length);
  return fields.checksum === checksum(asWritten) || fields.checksum === checksum(JSON.stringify(fields.content));
}

/** A JSON object whose `format_version` this release reads. */
export function parseVersioned(text: string): { fields: Record<string, unknown> } | { fault: string } {
  let parsed: unknown;
  try {
    parsed = JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch {
    return { fault: 'is damaged: it is not complete JSON' };
  }
  const fields = (typeof parsed === 'object' && parsed !== null ? parsed : {}) as Record<string, unknown>;
  const version = fields.format_version;
  if (READABLE_VERSIONS.includes(version)) return { fields };
  if (typeof version !== 'number' || version < FORMAT_VERSION) return { fault: 'has no valid format_version' };
  return {
    fault: `comes from a newer release (format ${version}; this one reads ${FORMAT_VERSION}): upgrade portstate to use it`,
  };
}
