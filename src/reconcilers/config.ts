/** The config file with the keys that the reconcilers declare: loading it, printing it and its JSON Schema. */
import { LIMITS } from '../base/index.js';
import type { Desired } from '../config/desired.js';
import type { Settings, Vocabulary } from '../config/keys.js';
import { assemble, DEFAULT_FOLDER } from '../config/load.js';
import type { Source } from '../config/parse/decode.js';
import { type Grammar, grammarOf } from '../config/parse/grammar.js';
import { type ReadOptions, readSources } from '../config/parse/sources.js';
import { jsonSchemaOf } from '../config/print/json-schema.js';
import { type PrintableConfig, spellPath, toObject, toYaml } from '../config/print/print.js';
import type { PlainMap } from '../config/print/yaml-writer.js';
import type { Reconciler } from '../model/index.js';
import { reconcilers } from './index.js';

/** Keys are listed and printed in this order. Those that it lacks follow, in the order of their reconcilers. */
const FIRST = `split absent speed lanes autoneg duplex advertise fec mtu admin description module pause rings channels
  coalesce eee features private-flags wol dcb shared-buffer firmware activate`.split(/\s+/);

function vocabularyOf(owners: readonly Reconciler[]): Vocabulary {
  const keys = owners.flatMap((owner) => owner.config?.keys ?? []);
  const first = FIRST.flatMap((name) => keys.filter((key) => key.name === name));
  return new Map([...first, ...keys].map((key) => [key.name, key]));
}

export const PORT_KEYS = vocabularyOf(reconcilers.filter(({ kind }) => kind !== 'devices'));
const DEVICE_KEYS = vocabularyOf(reconcilers.filter(({ kind }) => kind === 'devices'));

let built: Grammar | undefined;
export const grammar = (): Grammar => (built ??= grammarOf(PORT_KEYS, DEVICE_KEYS));

/** Reads files that are already in memory. `assemble` says how it fails. */
export const parseConfig = (sources: readonly Source[]): Desired => assemble(grammar(), sources);

/** As `parseConfig`, for files, folders and `-`. With no path it reads the default folder. */
export async function loadConfig(paths: readonly string[], options: ReadOptions = {}): Promise<Desired> {
  return (await loadSources(paths, options)).desired;
}

/** As `loadConfig`, and also gives the files as they were read. */
export async function loadSources(
  paths: readonly string[],
  options: ReadOptions,
): Promise<{ desired: Desired; sources: Source[] }> {
  const given = paths.length > 0 ? paths : [DEFAULT_FOLDER];
  const { sources, emptyFolders, problems } = await readSources(given, options, LIMITS.fileBytes);
  return { desired: assemble(grammar(), sources, emptyFolders, problems), sources };
}

export const printConfig = (config: PrintableConfig): string => toYaml(grammar(), config);
export const configObject = (config: PrintableConfig): PlainMap => toObject(grammar(), config);
export const spellValue = (settings: Settings, path: string): string | undefined =>
  spellPath(PORT_KEYS, settings, path);
export const configJsonSchema = (): object => jsonSchemaOf(grammar());
