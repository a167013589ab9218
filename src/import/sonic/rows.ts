/** The rows of SONiC's tables, from config_db.json (nested, or with flat keys) and from port_config.ini. */
import { type Code, ensure, formatPlace, quote } from '../../base/index.js';
import { normalWord } from '../../config/parse/kit.js';
import { parseTree, type TreePair } from '../../config/parse/yaml-tree.js';
import { type Facts, factsOf, pairsOf, textsOf } from '../kit/facts.js';
import { close, type Fact, type ImportFile, override, placeOf, textOf } from '../kit/import-file.js';

export interface Row {
  name: string;
  origin: Fact;
  facts: Facts;
  /** Only port_config.ini has it, which does not say whether a port is up. */
  isBare: boolean;
}

export type Tables = Map<string, TreePair[]>;

/** By name, in upper case. */
export function tablesOf(file: ImportFile): Tables {
  const tables: Tables = new Map();
  for (const each of parseTree(file.name, file.text).flatMap((root) => (root.kind === 'map' ? root.pairs : []))) {
    const [table = '', ...rest] = each.key.split('|');
    const rows = ensure(tables, table.toUpperCase(), () => []);
    if (rest.length > 0) rows.push({ ...each, key: rest.join('|') });
    else if (each.value.kind === 'map' || table === 'PORT')
      for (const row of table === 'PORT' ? pairsOf(file, each.value, table).values() : pairsIn(each)) rows.push(row);
  }
  return tables;
}

export const pairsIn = ({ value }: TreePair): TreePair[] => (value.kind === 'map' ? value.pairs : []);

/** A Redis dump wraps each row in { type: hash, value: ... }. */
export function unwrapped(row: TreePair): TreePair {
  const inner = pairsIn(row).find(({ key, value }) => key === 'value' && value.kind === 'map');
  return inner ? { ...row, value: inner.value } : row;
}

export function rowsOfJson(file: ImportFile, tables: Tables): Row[] {
  const pairs = pairsOf(file, { kind: 'map', line: 1, pairs: tables.get('PORT') ?? [] }, 'PORT');
  return [...pairs.values()].map(unwrapped).map(({ key: name, line, value }) => ({
    name,
    origin: file.implied(name, name, line),
    facts: factsOf(file, name, value),
    isBare: false,
  }));
}

export function rowsOfIni(file: ImportFile): Row[] {
  let columns = ['name', 'lanes', 'alias', 'index'];
  const rows = new Map<string, Row>();
  for (const [index, typed] of file.text.split('\n').entries()) {
    const [line, text] = [index + 1, typed.trim()];
    const header = text
      .replace(/^#+\s*/, '')
      .split(/\s+/)
      .map(normalWord);
    if (header[0] === 'name' && header.includes('lanes')) columns = header;
    if (text === '' || text.startsWith('#') || columns === header) continue;
    const [name = '', ...cells] = text.replace(/\s#.*/, '').trim().split(/\s+/);
    if (!/^\d+(?:,\d+)*$/.test(cells[columns.indexOf('lanes') - 1] ?? '')) {
      const message = `expected a port's name and its lanes, such as Ethernet0 0,1,2,3; found ${quote(text)}`;
      file.refuse('SYNTAX', message, line);
    }
    const first = rows.get(name);
    if (first) file.refuse('REPEATED_KEY', `${name} is repeated; it is also on line ${first.origin.line}`, line);
    const facts = cells.map((cell, at) => file.fact(name, columns[at + 1] ?? `column ${at + 2}`, line, cell));
    const origin = file.implied(name, name, line);
    rows.set(name, { name, origin, facts: new Map(facts.map((fact) => [fact.key, fact])), isBare: true });
  }
  return [...rows.values()];
}

export const listOf = ({ facts }: Row, key: string): string[] =>
  textsOf(facts.get(key))
    .flatMap((text) => text.split(','))
    .map((item) => item.trim())
    .filter(Boolean);

/** Says once why a row is not in the config, in place of each of its fields. */
export function leaveOutRow({ name, origin, facts }: Row, why: string, code: Code = 'NOT_CARRIED'): void {
  close(...facts.values());
  origin.file.note(code, `${name} is left out: ${why}`, origin.line);
}

/** Joins the files' rows by name. A later file wins each field, and each lane. */
export function joinRows(files: readonly Row[][]): Row[] {
  const joined = new Map<string, Row>();
  for (const rows of files) {
    const names = new Set(rows.map(({ name }) => name));
    const owners = new Map(rows.flatMap((row) => listOf(row, 'lanes').map((lane) => [lane, row] as const)));
    for (const row of joined.values()) {
      const owner = names.has(row.name) ? undefined : listOf(row, 'lanes').flatMap((lane) => owners.get(lane) ?? [])[0];
      if (!owner) continue;
      leaveOutRow(row, `${formatPlace(placeOf(owner.origin))} gives its lanes to ${owner.name}`, 'OVERRIDDEN');
      joined.delete(row.name);
    }
    for (const row of rows) {
      for (const [key, fact] of joined.get(row.name)?.facts ?? []) {
        const winner = row.facts.get(key);
        fact.file.isUsed = true;
        if (!winner) row.facts.set(key, fact);
        else close(fact);
        if (winner && textOf(winner) !== textOf(fact)) override(row.name, fact, winner, key);
      }
      joined.set(row.name, row);
    }
  }
  return [...joined.values()];
}
