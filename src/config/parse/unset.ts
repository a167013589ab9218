/** `unset`: the dotted path of a setting, checked against the schema of the settings. */
import * as z from 'zod/mini';
import { oneOf, quote, suggest } from '../../base/index.js';
import type { Vocabulary } from '../keys.js';
import { BadValue, hints, lookUp, normalWord, oneOrMore, scalar } from './kit.js';
import { definitionOf, unwrap } from './tree-reader.js';

function mapIn(schema: z.core.$ZodType): z.core.$ZodObjectDef | z.core.$ZodRecordDef | undefined {
  const definition = definitionOf(unwrap(schema));
  if (definition.type === 'object' || definition.type === 'record') return definition;
  if (definition.type === 'pipe') return mapIn(definition.in);
  return definition.type === 'union' ? definition.options.map(mapIn).find(Boolean) : undefined;
}

/** The path in the spelling that settings are kept under. */
function readPath(keys: Vocabulary, settings: z.core.$ZodType, typed: string): string | BadValue {
  const path: string[] = [];
  const refuse = (advice: string): BadValue => new BadValue(`${quote(typed)} is no key${advice}`);
  let [schema, isFlat] = [settings, false];
  for (const key of typed.trim().split('.')) {
    const map = keys.get(path[0] ?? '')?.whole?.includes(path.join('.')) ? undefined : mapIn(schema);
    if (!map) return refuse(`; "${path.join('.')}" can only be unset as a whole`);
    if (map.type === 'record') {
      const name = z.safeParse(map.keyType, key);
      if (!name.success) return refuse(`: ${name.error.issues[0]?.message}`);
      path.push(String(name.data));
      schema = map.valueType;
      continue;
    }
    const [field, known] = [lookUp(map.shape, key), Object.keys(map.shape)];
    if (!field) {
      const near = suggest(normalWord(key), known);
      return refuse(near ? `. Did you mean "${[...path, near].join('.')}"?` : `; expected ${oneOf(known)}`);
    }
    path.push(normalWord(key));
    schema = field;
    isFlat ||= hints.get(unwrap(field))?.flattened === true;
  }
  return (isFlat && path.at(-1) === 'all' ? path.slice(0, -1) : path).join('.');
}

export function unset(keys: Vocabulary, settings: Record<string, z.ZodMiniType>): z.ZodMiniType<string[]> {
  const all = z.strictObject(settings);
  return oneOrMore(
    scalar({
      expected: 'a key such as mtu or rings.rx, or a list of them',
      read: (typed) => readPath(keys, all, typed),
      json: () => ({
        type: 'string',
        pattern: `^(?:${Object.keys(settings).join('|').replaceAll('-', '[-_]')})(?:\\..+)?$`,
      }),
    }),
  );
}
