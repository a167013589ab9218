/** What SONiC's tables mean for the ports. */
import type { TreePair } from '../../config/parse/yaml-tree.js';
import { carryPort } from '../kit/carry.js';
import { Draft } from '../kit/draft.js';
import { flagOf, itemsOf, passOver, withUnit } from '../kit/facts.js';
import { close, type Fact, type ImportFile, list } from '../kit/import-file.js';
import { type Cages, placeRows } from './cages.js';
import {
  joinRows,
  listOf,
  pairsIn,
  type Row,
  rowsOfIni,
  rowsOfJson,
  type Tables,
  tablesOf,
  unwrapped,
} from './rows.js';

const COPIED = { mtu: 'mtu', fec: 'fec', description: 'description', 'admin-status': 'admin' };
/** Tables that are read, and those that are the network manager's business or a daemon's. */
const NOT_LISTED = /^(?:PORT|BREAKOUT_CFG|PORTCHANNEL\w*|INTERFACE|VLAN\w*|DEVICE_NEIGHBOR|BGP\w*|LLDP\w*|STP\w*)$/;

interface OtherTables {
  breakouts: Map<string, string | undefined>;
  /** By member. */
  channelMtus: Map<string, Fact>;
}

function readOtherTables(file: ImportFile, tables: Tables, into: OtherTables): void {
  const rowsOf = (table: string): TreePair[] => (tables.get(table) ?? []).map(unwrapped);
  for (const row of rowsOf('BREAKOUT_CFG')) {
    const mode = pairsIn(row).find(({ key }) => /^brkout[-_]mode$/i.test(key))?.value;
    into.breakouts.set(row.key, mode?.kind === 'text' ? mode.text.trim() : undefined);
  }
  const memberships = rowsOf('PORTCHANNEL_MEMBER').map(({ key }) => key.split('|'));
  for (const channel of rowsOf('PORTCHANNEL')) {
    const [mtu, listed] = ['mtu', 'members'].map((name) => pairsIn(channel).find(({ key }) => key === name));
    // Older files list the members in the channel's own row.
    const members = [
      ...itemsOf(listed?.value).flatMap((item) => (item.kind === 'text' ? item.text : [])),
      ...memberships.flatMap(([name, member = '']) => (name === channel.key ? member : [])),
    ];
    if (!mtu || members.length === 0) continue;
    const fact = file.fact(channel.key, 'mtu', mtu.line, mtu.value);
    for (const member of members) into.channelMtus.set(member, fact);
  }
  for (const [table, rows] of tables) {
    const row = rows.find((each) => [each, ...pairsIn(each)].some(({ key }) => /^Ethernet\d/.test(key)));
    if (row && !NOT_LISTED.test(table)) list(file.fact('', table, row.line), 'this table is not read');
  }
}

function setLink(port: Draft, row: Row): void {
  const [autoneg, speed, advertised] = ['autoneg', 'speed', 'adv-speeds'].map((key) => row.facts.get(key));
  const speeds = listOf(row, 'adv-speeds').filter((each) => each.toLowerCase() !== 'all');
  if (speeds.length === 0) close(advertised);
  if (!flagOf(autoneg)) {
    if (speeds.length > 0) list(advertised, 'SONiC ignores it while autoneg is off');
    port.set('speed', speed);
    return port.set('autoneg', autoneg, 'off');
  }
  list(speed, 'SONiC negotiates the speed while autoneg is on');
  close(autoneg);
  if (speeds.length > 0) port.set('advertise', advertised, speeds.map(withUnit).join(','));
  else port.set('speed', autoneg, 'auto');
}

function setPort(port: Draft, row: Row, channelMtu: Fact | undefined): Draft {
  const { facts, origin, isBare } = row;
  passOver(facts, /^(?:index|lanes|subport|role)$/);
  const alias = facts.get('alias');
  if (isBare || alias?.file !== origin.file) close(alias);
  else list(alias, "it is SONiC's second name for the port");
  if (facts.get('description')?.value.kind === 'empty') {
    close(facts.get('description'));
    facts.delete('description');
  }
  if (!isBare) port.set('admin', origin, 'down');
  port.setAll(COPIED, facts);
  port.set('mtu', channelMtu);
  setLink(port, row);
  return port;
}

/** Where a wide split of an odd cage costs the next one, SONiC leaves that one out. So does a partial file. */
function markLostCages({ placed, claimed }: Cages): void {
  const lost = new Map(
    [...placed].flatMap(([cage, [first, ...rest]]) =>
      first && rest.length >= 3 && cage % 2 === 1 && !claimed.has(cage + 1) ? [[cage + 1, first.origin] as const] : [],
    ),
  );
  const isWhole = claimed.size > 1 && Math.max(...claimed, ...lost.keys()) === claimed.size + lost.size;
  for (const [cage, origin] of lost) {
    const port = new Draft(`p${cage}`);
    port.set('absent', origin, 'true');
    if (isWhole) carryPort(port, origin);
    else {
      const message = `the file is partial, and does not say whether p${cage} is in use; if the split of p${cage - 1} takes it, mark it "absent: true"`;
      origin.file.note('NOT_CARRIED', message, origin.line);
    }
  }
}

const HEADERS = [
  'Ports are named by label: SONiC index 1 is p1.',
  'Ports are named by label. This file counts its indexes from 0, so one is added: SONiC index 0 is p1.',
];

export function readSonic(jsonFiles: readonly ImportFile[], iniFiles: readonly ImportFile[]): void {
  const others: OtherTables = { breakouts: new Map(), channelMtus: new Map() };
  const fromJson = jsonFiles.map((file) => {
    const tables = tablesOf(file);
    readOtherTables(file, tables, others);
    return rowsOfJson(file, tables);
  });
  const cages = placeRows(joinRows([...iniFiles.map(rowsOfIni), ...fromJson]), others.breakouts);
  for (const [number, rows] of cages.placed) {
    const cage = new Draft(`p${number}`);
    for (const [subport, row] of rows.entries()) {
      if (subport === 0) cage.set('split', row.origin, String(rows.length));
      if (subport === 0 && rows.length > 1) carryPort(cage, row.origin);
      const port = rows.length === 1 ? cage : new Draft(`${cage.name}s${subport}`);
      carryPort(setPort(port, row, others.channelMtus.get(row.name)), row.origin);
    }
  }
  markLostCages(cages);
  for (const fact of others.channelMtus.values())
    if (fact.file.open.has(fact)) list(fact, 'none of its members is imported');
  const header = HEADERS[cages.offset ?? -1] ?? "Ports are named by label, from the number in SONiC's alias.";
  (jsonFiles[0] ?? iniFiles[0])?.header.push(header);
}
