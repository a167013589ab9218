/** Converts other tools' files to a config. It never runs a script, a hook or a template. */
import { basename } from 'node:path';
import { ensure, oneOf, type Problem } from '../base/index.js';
import { collecting, ConfigError, sortProblems } from '../config/config-error.js';
import { decode, type Source } from '../config/parse/decode.js';
import { refuseConflictMarkers } from '../config/parse/text-faults.js';
import { configObject, printConfig } from '../reconcilers/config.js';
import { contentLines, detect } from './detect.js';
import { documentsOf, mergedDocument } from './documents.js';
import { IMPORT_FORMATS, type ImportFormat, MAX_IMPORT_BYTES } from './formats.js';
import { type ImportedDevice, ImportFile } from './kit/import-file.js';
import { type KnownFile, readFiles } from './read-files.js';
import type { CageAt } from './shell/call.js';
import { withoutPrintCommands } from './shell/prompts.js';

export interface Imported {
  yaml: string;
  /** All the ports as one plain object, whatever their hosts. */
  config: object;
  /** Each document of `yaml` as a plain object. */
  documents: object[];
  formats: { file: string; format: ImportFormat }[];
  /** What was not carried over, by place. */
  notes: Problem[];
}

export interface ImportOptions {
  from?: ImportFormat;
  cageAt?: CageAt;
}

/** Whether importing the file may need `cageAt`. */
export function namesPortByIndex(source: Source): boolean {
  const text = collecting([], () => decode(source, MAX_IMPORT_BYTES)) ?? '';
  return /devlink/i.test(text) && /\b(?:(?:un)?split|(?:bind|port\s+pool)\s+set)[\s\\]+\S*[/$]/.test(text);
}

function givesPorts({ name, text }: ImportFile, format: ImportFormat): boolean {
  const file = new ImportFile(name, text);
  collecting([], () => readFiles([{ file, format }]));
  return file.ports.length > 0;
}

function formatOf(file: ImportFile): ImportFormat {
  const detected = detect(file.text);
  if (detected && 'format' in detected) return detected.format;
  if (detected) file.refuse('UNKNOWN_FORMAT', `this is ${detected.unread}, which import does not read`, 1);
  const working = IMPORT_FORMATS.filter((format) => givesPorts(file, format));
  const hint =
    working.length > 0 ? `name it with --from ${oneOf(working)}` : 'no format that import reads finds a port in it';
  return file.refuse('UNKNOWN_FORMAT', `cannot tell what format this is; ${hint}`, 1);
}

function openFile(source: Source, from: ImportFormat | undefined): { file: ImportFile; format?: ImportFormat } {
  const file = new ImportFile(source.file, withoutPrintCommands(decode(source, MAX_IMPORT_BYTES)));
  refuseConflictMarkers(file.name, file.text);
  if (contentLines(file.text).length > 0) return { file, format: from ?? formatOf(file) };
  file.note('EMPTY', 'the file is empty, or holds only comments', 1);
  return { file };
}

/** A hook and a script may speak of the same device. The later file wins each key. */
function mergeDevices(devices: readonly ImportedDevice[]): ImportedDevice[] {
  const merged = new Map<string, Record<string, unknown>>();
  for (const { handle, settings } of devices) {
    const all = ensure(merged, handle, () => ({}));
    for (const [key, value] of Object.entries(settings))
      all[key] = typeof value === 'object' ? { ...(all[key] as object), ...value } : (value ?? all[key]);
  }
  return [...merged].map(([handle, settings]) => ({ handle, settings }));
}

/** Merges the files into one config. Throws a ConfigError if one cannot be read, or if none has a port. */
export function importConfigs(sources: readonly Source[], { from, cageAt }: ImportOptions = {}): Imported {
  const fatal: Problem[] = [];
  const opened = sources.flatMap((source) => collecting(fatal, () => openFile(source, from)) ?? []);
  const known = opened.filter((each): each is KnownFile => each.format !== undefined);
  collecting(fatal, () => readFiles(known, cageAt));
  if (fatal.length > 0) throw new ConfigError(fatal);
  for (const { file, format } of known) {
    if (!file.isUsed && file.ports.length + file.devices.length === 0)
      file.note('NO_PORTS', `read as ${format}, the file has no port to import`, 1);
  }

  const files = opened.map(({ file }) => file);
  const found = files.flatMap((file) => file.notes);
  const ports = files.flatMap((file) => file.ports);
  const devices = mergeDevices(files.flatMap((file) => file.devices));
  const documents = documentsOf(ports, devices, found);
  const names = sources.map(({ file }) => file);
  const notes = sortProblems([...new Map(found.map((note) => [JSON.stringify(note), note])).values()], names);
  if (documents.length === 0)
    throw new ConfigError([{ code: 'EMPTY', message: 'there is no port setting to import' }, ...notes]);

  const formats = known.map(({ file, format }) => ({ file: file.name, format }));
  const origin = `Imported from ${formats.map(({ file }) => basename(file)).join(', ')}.`;
  const header = [origin, ...new Set(files.flatMap((file) => file.header))];
  return {
    yaml: documents
      .map((document, index) => printConfig(index === 0 ? { ...document, header } : document))
      .join('---\n'),
    config: configObject(mergedDocument(ports, devices)),
    documents: documents.map(configObject),
    formats,
    notes,
  };
}
