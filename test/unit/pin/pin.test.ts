/** Holds the product's plans, writes, results and undos on simulated machines to their digests. See README.md. */
import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { seedsFrom } from '../../fuzz/run.js';
import { SWITCHES } from '../../support/snapshots.js';
import { fuzzCase } from './fuzz-cases.js';
import { CONTROLLER } from '../simulated/controller-cases.js';
import { COUPLED_SETTINGS } from '../simulated/coupled-settings-cases.js';
import { DSA } from '../simulated/dsa-cases.js';
import { builtInCase, coupledCase, dsaCase, tourCase } from './tour-cases.js';
import { type Case, Transcript } from './transcript.js';

const { PIN_DUMP, PIN_RENEW, PIN_ALL = PIN_DUMP || PIN_RENEW } = process.env;
const DIGESTS = new URL('digests.txt', import.meta.url);

function seeded(count: { quick: number; all: number }, play: (transcript: Transcript, seed: number) => Promise<void>) {
  return seedsFrom(1, PIN_ALL ? count.all : count.quick).map((seed) => ({
    name: String(seed).padStart(4, '0'),
    play: (transcript: Transcript) => play(transcript, seed),
  }));
}

/** They have tests of their own, so the quick run leaves them out. */
const NAMED = Object.entries(PIN_ALL ? { ...COUPLED_SETTINGS, ...DSA, ...CONTROLLER } : {});

const GROUPS: Record<string, { name: string; play: Case }[]> = {
  fuzz: seeded({ quick: 16, all: 200 }, fuzzCase),
  tour: seeded({ quick: 12, all: 72 }, tourCase),
  coupled: seeded({ quick: 4, all: 48 }, coupledCase),
  dsa: seeded({ quick: 4, all: 48 }, dsaCase),
  named: NAMED.map(([title, play]) => ({ name: title.toLowerCase().replace(/\W+/g, '-'), play })),
  switch: SWITCHES.map((name) => ({ name, play: (transcript) => builtInCase(transcript, name) })),
};

const lines = readFileSync(DIGESTS, 'utf8').split('\n').filter(Boolean);
const pinned = new Map(lines.map((line) => line.split(' ') as [string, string]));

beforeAll(() => {
  vi.useFakeTimers({ toFake: ['Date'], now: new Date('2030-01-01T12:00:00Z') });
  vi.stubEnv('TZ', 'UTC');
  // The history names the user.
  vi.spyOn(process, 'geteuid').mockReturnValue(0);
  if (PIN_DUMP) mkdirSync(PIN_DUMP, { recursive: true });
});

afterAll(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
  if (PIN_RENEW)
    writeFileSync(
      DIGESTS,
      [...pinned]
        .map((entry) => `${entry.join(' ')}\n`)
        .sort()
        .join(''),
    );
});

test.each(Object.keys(GROUPS))('the %s cases go as they are pinned', { timeout: 900_000 }, async (group) => {
  if (PIN_RENEW) for (const title of pinned.keys()) if (title.startsWith(`${group}-`)) pinned.delete(title);
  const changed: string[] = [];
  for (const { name, play } of GROUPS[group]) {
    const [title, transcript] = [`${group}-${name}`, new Transcript()];
    await play(transcript);
    const text = String(transcript);
    if (PIN_DUMP) writeFileSync(join(PIN_DUMP, `${title}.txt`), text);
    const digest = createHash('sha256').update(text).digest('hex').slice(0, 12);
    if (PIN_RENEW) pinned.set(title, digest);
    if (pinned.get(title) !== digest) changed.push(title);
  }
  expect(changed, 'test/unit/pin/README.md says how to see what differs').toEqual([]);
});
