/** Every setting of every real driver in the lab, against the stock tools. docs/drivers.md has the method. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { IS_FULL_RUN, type Lab } from '../../support/index.js';
import type { Bench } from './benches.js';
import { CHANGES, mtuChange } from './changes.js';
import { type Readings, readSettled, TOOLS } from './readings.js';
import { type Case, playRound } from './round.js';

const STARTS = [
  { start: 'down', how: 'with the MTU' },
  { start: 'lit', how: 'alone' },
  { start: 'down', how: 'alone' },
  { start: 'lit', how: 'with the MTU' },
].slice(0, IS_FULL_RUN ? undefined : 2);
/** QEMU's e1000 runs at 1G whatever is forced, which shows only once the link is back. */
const UNTESTED = 'e1000, `speed`';
const TIMEOUT_MS = 600_000;

/** The cells of the manual's table for these drivers, by the title of their case. */
function documented(drivers: string[]): Record<string, string> {
  const page = readFileSync(new URL('../../../docs/drivers.md', import.meta.url), 'utf8');
  const lines = /^\| Setting \|.*?\n\n/ms.exec(page)?.[0].trim().split('\n') ?? [];
  const [headings = [], , ...rows] = lines.map((line) => line.slice(2, -2).split(' | '));
  const cells = rows.flatMap((row) => drivers.map((name) => [`${name}, ${row[0]}`, row[headings.indexOf(name)]]));
  return Object.fromEntries(cells.filter(([title, cell]) => cell !== '-' && title !== UNTESTED));
}

/** Deals each driver's cases out to its ports, one to a port in each round. */
function roundsOf(drivers: Record<string, string[]>, readings: Readings, withMtu: boolean): Case[][] {
  const rounds: Case[][] = [];
  for (const [driver, ports] of Object.entries(drivers)) {
    let dealt = 0;
    for (const [row, changeOf] of Object.entries(CHANGES)) {
      const [title, port = ''] = [`${driver}, ${row}`, ports[dealt % ports.length]];
      const reading = readings[port] ?? {};
      const change = changeOf(reading);
      if (!change || title === UNTESTED || (withMtu && changeOf === mtuChange)) continue;
      const changes: Case['changes'] = withMtu ? [change, mtuChange(reading)] : [change];
      (rounds[Math.floor(dealt++ / ports.length)] ??= []).push({ title, port, changes });
    }
  }
  return rounds;
}

export function testConformance(lab: Lab, bench: Bench): void {
  test.each(STARTS)('each setting, from $start, $how', { timeout: TIMEOUT_MS }, async ({ start, how }) => {
    const drivers = await bench(lab);
    const ports = Object.values(drivers).flat();
    const lit = start === 'lit' ? ports : [];
    await lab.sh(`ip -batch - <<< '${lit.map((port) => `link set ${port} up`).join('\n')}'`);
    const readings = await readSettled(lab, lit);
    const tools = TOOLS.filter((tool) => ports.some((port) => readings[port]?.[tool]));
    const stage = { lab, lit, readings, tools };

    const results: Record<string, string> = {};
    for (const cases of roundsOf(drivers, readings, how !== 'alone')) {
      const { behaviours, faults } = await playRound(stage, cases);
      expect.soft(faults).toEqual([]);
      Object.assign(results, behaviours);
    }

    expect(results, 'the cases that were played').not.toEqual({});
    const table = documented(Object.keys(drivers));
    if (start === 'lit' && how === 'alone') expect(results).toEqual(table);
    else expect(Object.keys(table)).toEqual(expect.arrayContaining(Object.keys(results)));
  });
}
