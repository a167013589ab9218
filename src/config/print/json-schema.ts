import * as z from 'zod/mini';
import type { Grammar } from '../parse/grammar.js';
import { hints, type JsonSchema } from '../parse/kit.js';

/** An entry may have nothing under it, and `_` may stand for `-` in a key. */
function loosenMap(json: JsonSchema): void {
  Object.assign(json, { type: ['object', 'null'] });
  delete json.propertyNames;
  const hyphenated = Object.entries(json.properties ?? {}).filter(([key]) => key.includes('-'));
  if (hyphenated.length === 0) return;
  json.patternProperties = Object.fromEntries(
    hyphenated.map(([key, value]) => [`^${key.replaceAll('-', '_')}$`, value]),
  );
}

/** Moves each large part that is used more than once into `definitions`. */
function shareRepeats(root: JsonSchema): JsonSchema {
  const counts = new Map<string, number>();
  const isPart = (key: string, value: unknown): value is JsonSchema =>
    typeof value === 'object' && value !== null && key !== 'properties' && ('anyOf' in value || 'type' in value);
  JSON.stringify(root, (key, value: unknown) => {
    if (isPart(key, value)) counts.set(JSON.stringify(value), (counts.get(JSON.stringify(value)) ?? 0) + 1);
    return value;
  });
  const names = new Map<string, string>();
  const definitions: Record<string, JsonSchema> = {};
  const share = (whole: JsonSchema): JsonSchema =>
    JSON.parse(
      JSON.stringify(whole, (key, value: unknown) => {
        if (value === whole || !isPart(key, value)) return value;
        const text = JSON.stringify(value);
        if (text.length < 100 || counts.get(text) === 1) return value;
        let name = names.get(text);
        if (name === undefined) {
          name = /^[a-z-]+$/.test(key) && !(key in definitions) ? key : `part-${names.size}`;
          names.set(text, name);
          definitions[name] = {};
          definitions[name] = share(value);
        }
        return { $ref: `#/definitions/${name}` };
      }),
    ) as JsonSchema;
  return { ...share(root), definitions };
}

/** The config's JSON Schema (draft 7), for editors and CI. It describes values as a YAML parser hands them over. */
export function jsonSchemaOf({ file }: Grammar): object {
  const schema = z.toJSONSchema(file, {
    target: 'draft-7',
    io: 'input',
    override: ({ zodSchema, jsonSchema }) => {
      const { description, json } = hints.get(zodSchema) ?? {};
      if (json) {
        delete jsonSchema.type;
        Object.assign(jsonSchema, json());
      }
      if (jsonSchema.type === 'object') loosenMap(jsonSchema);
      if (description) jsonSchema.description = description;
    },
  });
  return shareRepeats({ title: 'portstate config', ...schema, patternProperties: { '^(?:x-|\\.|\\$schema$)': {} } });
}
