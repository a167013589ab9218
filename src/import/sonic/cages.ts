/** Which cage each of SONiC's ports is in. A port whose cage is not certain is listed, and never placed. */
import { compareNatural, ensure } from '../../base/index.js';
import { BadValue } from '../../config/parse/kit.js';
import { readSplit } from '../../reconcilers/split/keys.js';
import { textOf } from '../kit/import-file.js';
import { leaveOutRow, listOf, type Row } from './rows.js';

interface Alias {
  cage: number;
  /** From 0, where the alias has a letter. */
  subport?: number;
  /** From 1, on Arista. */
  lane?: number;
}

interface Claim {
  row: Row;
  index?: number;
  alias?: Alias;
}

export interface Cages {
  /** The certain ones, by front-panel number, each with its ports in order. */
  placed: Map<number, Row[]>;
  /** Every cage that some port may be in. */
  claimed: Set<number>;
  /** What is added to an index. Undefined if no index is used. */
  offset?: number;
}

const laneCount = (row: Row): number => listOf(row, 'lanes').length;
const numberIn = ({ name }: Row): number => Number(/\d+$/.exec(name)?.[0]);
const aliasOf = ({ facts }: Row): string => textOf(facts.get('alias')) ?? '';

function readAliases(rows: readonly Row[]): (Alias | undefined)[] {
  // Where the first number never changes, it may be a slot.
  const isArista = new Set(rows.flatMap((row) => /^Ethernet(\d+)\/\d+$/i.exec(aliasOf(row))?.[1] ?? [])).size > 1;
  const first = rows.some((row) => /^etp0[a-h]?$/i.test(aliasOf(row))) ? 0 : 1;
  return rows.map((row) => {
    const [, etp, letter] = /^etp(\d{1,4})([a-h])?$/.exec(aliasOf(row).toLowerCase()) ?? [];
    if (etp) return { cage: Number(etp) + 1 - first, subport: letter ? 'abcdefgh'.indexOf(letter) : undefined };
    const [, cage, lane = '1'] = (isArista && /^Ethernet([1-9]\d{0,3})(?:\/(\d+))?$/i.exec(aliasOf(row))) || [];
    return cage ? { cage: Number(cage), lane: Number(lane) } : undefined;
  });
}

function claimsOf(rows: readonly Row[]): Claim[] {
  const aliases = readAliases(rows);
  const indexes = rows.map((row) => Number(/^\d{1,4}$/.exec(listOf(row, 'index')[0] ?? '')?.[0]));
  // Some files repeat the number of the name (0, 4, 8), which counts lanes.
  const countsLanes =
    rows.length > 2 && rows.every((row, at) => indexes[at] === numberIn(row) && numberIn(row) % 2 === 0);
  return rows.map((row, at) => ({
    row,
    alias: aliases[at],
    index: countsLanes || Number.isNaN(indexes[at]) ? undefined : indexes[at],
  }));
}

/** The aliases say whether indexes count from 0. Without them, the first port does. */
function offsetOf(claims: readonly Claim[]): number | undefined {
  const votes = (offset: number): number =>
    claims.filter(({ index, alias }) => index !== undefined && alias?.cage === index + offset).length;
  if (votes(0) + votes(1) > 0) return Number(votes(1) > votes(0));
  const first = claims.find(({ index }) => index !== undefined);
  if (first?.index === undefined) return undefined;
  const lanes = laneCount(first.row);
  return Number(first.index === 0 || (lanes >= 4 && numberIn(first.row) === first.index * lanes));
}

function isPartial(claims: readonly Claim[], narrowestOther: number): boolean {
  const lanes = claims.reduce((sum, { row }) => sum + laneCount(row), 0);
  if (claims.length > 1 && lanes > 0 && lanes < narrowestOther && Number.isFinite(narrowestOther)) return true;
  return claims.some(({ row, alias }, at) => {
    if (alias?.subport !== undefined) return alias.subport !== at || claims.length === 1;
    if (alias?.lane !== undefined && laneCount(row) > 0) return alias.lane !== 1 + at * laneCount(row);
    return Number(textOf(row.facts.get('subport'))) > at + 1;
  });
}

/** Why the ports cannot be taken for one cage's even split. */
function splitFault(
  claims: readonly Claim[],
  breakout: string | undefined,
  narrowestOther: number,
): string | undefined {
  const mode = breakout === undefined ? undefined : readSplit(breakout);
  if (mode instanceof BadValue && breakout?.includes('+')) return mode.reason;
  const widths = new Set(claims.map(({ row }) => laneCount(row)).filter((width) => width > 0));
  if (widths.size > 1 || !Number.isInteger(Math.log2(claims.length)))
    return 'its cage has an uneven split, which devlink cannot do';
  const count = mode instanceof BadValue ? undefined : mode?.split;
  if (count === claims.length) return undefined;
  if (count !== undefined) return `BREAKOUT_CFG says ${breakout}, but PORT has ${claims.length} with its index`;
  return isPartial(claims, narrowestOther)
    ? 'the file has only some ports of its cage, so the split is not certain'
    : undefined;
}

export function placeRows(all: readonly Row[], breakouts: ReadonlyMap<string, string | undefined>): Cages {
  const rows = all
    .toSorted((a, b) => compareNatural(a.name, b.name))
    .filter((row) => {
      const isFront = (textOf(row.facts.get('role')) ?? 'ext').toLowerCase() === 'ext';
      if (!isFront) leaveOutRow(row, 'it is not on the front panel', 'NOT_A_PORT');
      return isFront;
    });
  const claims = claimsOf(rows);
  const offset = offsetOf(claims);
  const groups = new Map<number, Claim[]>();
  const disputed = new Set<number>();
  for (const claim of claims) {
    const { row, index, alias } = claim;
    const cage = index === undefined ? alias?.cage : index + (offset ?? 0);
    const advice = 'a port_config.ini with that column supplies it';
    if (cage === undefined) leaveOutRow(row, `it has no "index" or alias that gives its front-panel number; ${advice}`);
    else if (alias && alias.cage !== cage) {
      leaveOutRow(row, `its index ${index} and its alias ${aliasOf(row)} disagree on its cage`);
      disputed.add(alias.cage);
    } else if (cage === 0) leaveOutRow(row, 'its index is 0, but the other ports count from 1');
    else ensure(groups, cage, () => []).push(claim);
  }
  const widths = [...groups]
    .map(([cage, group]) => ({ cage, lanes: group.reduce((sum, { row }) => sum + laneCount(row), 0) }))
    .filter(({ lanes }) => lanes > 1)
    .sort((a, b) => a.lanes - b.lanes);
  const placed = new Map<number, Row[]>();
  for (const [cage, group] of groups) {
    const narrowestOther = widths.find((each) => each.cage !== cage)?.lanes ?? Infinity;
    const fault = disputed.has(cage)
      ? 'another port may be in its cage'
      : splitFault(group, breakouts.get(group[0]?.row.name ?? ''), narrowestOther);
    const own = group.map(({ row }) => row);
    if (fault === undefined) placed.set(cage, own);
    else for (const row of own) leaveOutRow({ ...row, name: `${row.name} (p${cage})` }, fault);
  }
  return { placed, claimed: new Set([...groups.keys(), ...disputed]), offset };
}
