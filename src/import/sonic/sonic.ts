/** SONiC's config_db.json, with tables nested or with flat keys such as `PORT|Ethernet0`. */
import { compareNatural } from '../config/natural-order.js';
import { Refusal } from '../config/schema/kit.js';
import { readSplit } from '../config/schema/link.js';
import { parseTree, type TreeNode, type TreePair } from '../config/yaml-tree.js';
import { type ImportFile, pair, renamed, speedPair, textOf, withUnit } from './import-file.js';

interface Row {
  name: string;
  line: number;
  fields: Map<string, TreePair>;
}

const COPIED = ['mtu', 'fec', 'description'];
const READ = new Set([
  ...COPIED,
  'index',
  'lanes',
  'subport',
  'role',
  'speed',
  'autoneg',
  'adv-speeds',
  'admin-status',
]);

function readTable(file: ImportFile, documents: TreeNode[], table: string): Row[] {
  const prefix = `${table}|`;
  const pairs = documents
    .flatMap((document) => (document.kind === 'map' ? document.pairs : []))
    .flatMap((each): TreePair[] => {
      const key = each.key.toUpperCase();
      if (key === table) return [...file.fields(each.value, table).values()];
      return key.startsWith(prefix) ? [{ ...each, key: each.key.slice(prefix.length) }] : [];
    });
  return [...file.fields({ kind: 'map', line: 1, pairs }, table).values()].map(({ key: name, line, value }) => {
    const fields = file.fields(value, name);
    // A Redis dump wraps each row in { type: hash, value: ... }.
    const wrapped = fields.get('value')?.value;
    return { name, line, fields: wrapped?.kind === 'map' ? file.fields(wrapped, name) : fields };
  });
}

function listOf(source: TreePair | undefined): string[] {
  const items = source?.value.kind === 'list' ? source.value.items : source ? [source.value] : [];
  return items.flatMap((item) => (item.kind === 'text' ? item.text.split(',') : [])).map((item) => item.trim());
}

function linkPairs(file: ImportFile, { name, fields }: Row): TreePair[] {
  const [autoneg, speed, advertised] = [fields.get('autoneg'), fields.get('speed'), fields.get('adv-speeds')];
  const speeds = listOf(advertised).filter((each) => each !== '' && each.toLowerCase() !== 'all');
  if (!autoneg || !file.flag(autoneg)) {
    if (advertised && speeds.length > 0) file.notCarried(name, advertised, 'SONiC ignores it while autoneg is off');
    return [...speedPair(speed), ...(autoneg ? [pair('autoneg', 'off', autoneg.line)] : [])];
  }
  if (speed) file.notCarried(name, speed, 'SONiC negotiates the speed while autoneg is on');
  if (advertised && speeds.length > 0) return [pair('advertise', speeds.map(withUnit).join(','), advertised.line)];
  return [pair('speed', 'auto', autoneg.line)];
}

function portPairs(file: ImportFile, row: Row): TreePair[] {
  const { name, line, fields } = row;
  for (const [key, field] of fields) {
    if (key === 'alias') file.notCarried(name, field, "it is SONiC's second name for the port");
    else if (!READ.has(key)) file.notCarried(name, field);
  }
  return [
    ...COPIED.flatMap((key) => renamed(key, fields.get(key))),
    ...linkPairs(file, row),
    { ...(fields.get('admin-status') ?? pair('admin', 'down', line)), key: 'admin' },
  ];
}

function groupByIndex(file: ImportFile, rows: Row[]): Map<number, Row[]> {
  const cages = new Map<number, Row[]>();
  for (const row of rows.sort((a, b) => compareNatural(a.name, b.name))) {
    const [index = ''] = listOf(row.fields.get('index'));
    if ((textOf(row.fields.get('role')) ?? 'ext').toLowerCase() !== 'ext') {
      file.note('NOT_A_PORT', `${row.name} is left out: it is not on the front panel`, row.line);
    } else if (/^\d{1,4}$/.test(index)) cages.set(Number(index), [...(cages.get(Number(index)) ?? []), row]);
    else
      file.note('NOT_CARRIED', `${row.name} is left out: it has no "index" to give its front-panel number`, row.line);
  }
  return cages;
}

/** Why devlink cannot split a cage into these ports. */
function splitFault(rows: Row[], breakout: string | undefined): string | undefined {
  const mode = breakout === undefined ? undefined : readSplit(breakout);
  if (mode instanceof Refusal && breakout?.includes('+')) return mode.reason;
  const widths = new Set(rows.map(({ fields }) => listOf(fields.get('lanes')).length).filter((width) => width > 0));
  if (widths.size > 1 || !Number.isInteger(Math.log2(rows.length)))
    return 'its cage has an uneven split, which devlink cannot do';
  const count = mode instanceof Refusal ? undefined : mode?.split;
  if (count === undefined || count === rows.length) return undefined;
  return `BREAKOUT_CFG says ${breakout}, but PORT has ${rows.length} with its index`;
}

export function readSonic(file: ImportFile): void {
  const documents = parseTree(file.name, file.text);
  const breakouts = new Map(
    readTable(file, documents, 'BREAKOUT_CFG').map(({ name, fields }) => [name, textOf(fields.get('brkout-mode'))]),
  );
  const cages = groupByIndex(file, readTable(file, documents, 'PORT'));
  const offset = cages.has(0) ? 1 : 0;
  for (const [index, rows] of cages) {
    const [first] = rows;
    if (!first) continue;
    const label = `p${index + offset}`;
    const split = pair('split', String(rows.length), first.line);
    const fault = splitFault(rows, breakouts.get(first.name));
    if (fault !== undefined) {
      for (const { name, line } of rows) file.note('NOT_CARRIED', `${name} (${label}) is left out: ${fault}`, line);
    } else if (rows.length === 1) {
      file.addPort(label, first.line, [split, ...portPairs(file, first)]);
    } else {
      file.addPort(label, first.line, [split]);
      for (const [subport, row] of rows.entries()) file.addPort(`${label}s${subport}`, row.line, portPairs(file, row));
      // Where a wide split of an odd cage costs the next one, SONiC leaves that one out of PORT.
      if (rows.length >= 4 && (index + offset) % 2 === 1 && !cages.has(index + 1)) {
        file.addPort(`p${index + offset + 1}`, first.line, [pair('absent', 'true', first.line)]);
      }
    }
  }
  file.header.push(
    offset === 0
      ? 'Ports are named by label: SONiC index 1 is p1.'
      : 'Ports are named by label. This file counts its indexes from 0, so one is added: SONiC index 0 is p1.',
  );
}
