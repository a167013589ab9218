/** Converts other tools' files to a config. It never runs a hook or a template. */
import { basename } from 'node:path';
import { collecting, ConfigError, sortProblems } from '../config/config-error.js';
import { decode, type Source } from '../config/decode.js';
import type { Problem } from '../config/desired.js';
import { configObject, printConfig } from '../config/print.js';
import { refuseConflictMarkers } from '../config/text-faults.js';
import { oneOf } from '../config/wording.js';
import { combine } from './combine.js';
import { IMPORT_FORMATS, MAX_IMPORT_BYTES, type ImportFormat } from './formats.js';
import { ImportFile } from './import-file.js';
import { readInterfaces } from './interfaces.js';
import { readNmstate } from './nmstate.js';
import { readPortsConf } from './ports-conf.js';
import { readSonic } from './sonic.js';

export { IMPORT_FORMATS, MAX_IMPORT_BYTES, type ImportFormat };

export interface Imported {
  yaml: string;
  /** The same config as a plain object. */
  config: object;
  formats: { file: string; format: ImportFormat }[];
  /** What was not carried over, by place. */
  notes: Problem[];
}

/** In the order in which their signs are tried. `interfaces` files are read last, and together. */
const READERS: Record<ImportFormat, { sign: RegExp; read?: (file: ImportFile) => void }> = {
  sonic: { sign: /(?:^|[\s{,])["']?PORT(?:["']? *:|\|)/, read: readSonic },
  nmstate: { sign: /(?:^|[\s{,])["']?interfaces["']? *:/i, read: readNmstate },
  interfaces: { sign: /^(?:iface|auto|allow-hotplug|source(?:-directory)?)\s/i },
  'ports.conf': { sign: /^(?:swp)?\d+\s*=/i, read: readPortsConf },
};

function detectFormat(file: ImportFile, lines: string[]): ImportFormat {
  const formats = Object.keys(READERS) as ImportFormat[];
  for (const line of lines) {
    const format = formats.find((each) => READERS[each].sign.test(line));
    if (format) return format;
  }
  return file.refuse(
    'UNKNOWN_FORMAT',
    `cannot tell what format this is; name it with --from ${oneOf(IMPORT_FORMATS)}`,
    1,
  );
}

function readFile(source: Source, from: ImportFormat | undefined): { file: ImportFile; format?: ImportFormat } {
  const file = new ImportFile(source.file, decode(source, MAX_IMPORT_BYTES));
  refuseConflictMarkers(file.name, file.text);
  const lines = file.text
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '' && !line.startsWith('#'));
  if (lines.length === 0) {
    file.note('EMPTY', 'the file is empty, or holds only comments', 1);
    return { file };
  }
  const format = from ?? detectFormat(file, lines);
  READERS[format].read?.(file);
  return { file, format };
}

/** Merges the files into one config. Throws a ConfigError if one cannot be read, or if none has a port. */
export function importConfigs(sources: readonly Source[], options: { from?: ImportFormat } = {}): Imported {
  const fatal: Problem[] = [];
  const read = sources.flatMap((source) => collecting(fatal, () => readFile(source, options.from)) ?? []);
  const filesIn = (wanted: ImportFormat): ImportFile[] =>
    read.flatMap(({ file, format }) => (format === wanted ? file : []));
  collecting(fatal, () => readInterfaces(filesIn('interfaces'), filesIn('ports.conf').length > 0));
  if (fatal.length > 0) throw new ConfigError(fatal);
  for (const { file, format } of read) {
    if (format && file.ports.length === 0)
      file.note('NO_PORTS', `read as ${format}, the file has no port to import`, 1);
  }

  const found = read.flatMap(({ file }) => file.notes);
  const ports = combine(
    read.flatMap(({ file }) => file.ports),
    found,
  );
  const notes = sortProblems(
    found,
    sources.map(({ file }) => file),
  );
  if (ports.length === 0)
    throw new ConfigError([{ code: 'EMPTY', message: 'there is no port setting to import' }, ...notes]);

  const formats = read.flatMap(({ file, format }) => (format ? { file: file.name, format } : []));
  const origin = `Imported from ${formats.map(({ file }) => basename(file)).join(', ')}.`;
  const config = { header: [origin, ...new Set(read.flatMap(({ file }) => file.header))], ports };
  return { yaml: printConfig(config), config: configObject(config), formats, notes };
}
