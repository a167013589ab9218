/** The wrapping of every stored file: a format version, and a checksum that tells damage from content. */
import { createHash } from 'node:crypto';

export const FORMAT_VERSION = 1;

const checksum = (text: string): string => createHash('sha256').update(text).digest('hex');

export function wrap(kind: string, content: unknown, options: { simulated: boolean; indent?: number }): string {
  const body = JSON.stringify(content);
  const head = { format_version: FORMAT_VERSION, kind, simulated: options.simulated, sha256: checksum(body) };
  if (options.indent) return `${JSON.stringify({ ...head, content }, null, options.indent)}\n`;
  return `${JSON.stringify(head).slice(0, -1)},"content":${body}}\n`;
}

export type Unwrapped = { content: unknown; simulated: boolean } | { fault: string };

/** A `fault` continues the sentence "The file ...". */
export function unwrap(kind: string, text: string): Unwrapped {
  const parsed = parseVersioned(text);
  if ('fault' in parsed) return parsed;
  const { fields } = parsed;
  if (fields.kind !== kind) return { fault: `is not a portstate ${kind} file` };
  if (fields.content === undefined || fields.sha256 !== checksum(JSON.stringify(fields.content))) {
    return { fault: 'is damaged or was edited: its checksum does not match' };
  }
  return { content: fields.content, simulated: fields.simulated === true };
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
  if (version === FORMAT_VERSION) return { fields };
  if (typeof version !== 'number' || version < FORMAT_VERSION) return { fault: 'has no valid format_version' };
  return {
    fault: `comes from a newer release (format ${version}; this one reads ${FORMAT_VERSION}): upgrade portstate to use it`,
  };
}
