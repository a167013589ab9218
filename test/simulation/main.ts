/** Runs COUNT seeds from FIRST, and prints what struck. A single seed is shown step by step. */
import { replaceGlobals } from './edges/globals.js';
import { type Evidence, Verdict } from './judge/evidence.js';
import { Court } from './judge/court.js';
import { Player } from './play.js';
import { drawScenario, type Step } from './scenario.js';
import { differences } from './settings.js';

const MAX_SHOWN = 3;

interface Played {
  step: Step;
  evidence?: Evidence;
  said?: string[];
}

async function playSeed(seed: number): Promise<{ played: Played[]; complaint?: string }> {
  const [player, court, played] = [new Player(seed), new Court(), [] as Played[]];
  try {
    for (const step of drawScenario(seed)) {
      const entry: Played = { step };
      played.push(entry);
      entry.evidence = await player.play(step).finally(() => (entry.said = player.said));
      court.hear(entry.evidence);
    }
    return { played };
  } catch (error) {
    return { played, complaint: error instanceof Verdict ? error.message : String((error as Error).stack) };
  }
}

const brief = (value: unknown): string => JSON.stringify(value).replaceAll('"', '');

function linesOf({ step: { does, faults = [], ...flags }, evidence, said = [] }: Played, isLast: boolean): string[] {
  const lines = [`${does} ${brief(flags)}`, ...faults.map((fault) => `  aimed: ${brief(fault)}`)];
  if (evidence) {
    const { writes, struck, outcome, codes, history, concerns, to } = evidence;
    for (const { name, setting, before, after } of writes) {
      const changes = setting === 'split' ? [`${name} split`] : differences(before, after);
      lines.push(
        `  wrote: ${changes.map((slot) => `${slot} ${before[slot]} -> ${after[slot]}`).join(', ') || `${name} ${setting}`}`,
      );
    }
    const runs = history.map(
      ({ number, command, repair, outcome }) => `${number} ${command}${repair ? ' repair' : ''} ${outcome}`,
    );
    const facts = {
      to,
      struck: [...struck].join(', '),
      outcome,
      codes: codes.join(),
      status: concerns.join(),
      history: runs.join(', '),
    };
    const known = Object.entries(facts).flatMap(([name, value]) => (value ? `${name}: ${value}` : []));
    if (does !== 'drift' && does !== 'free the disk') lines.push(`  ${known.join('; ')}`);
  }
  return isLast ? [...lines, ...said.map((message) => `  said: ${message}`)] : lines;
}

function count(tally: Map<string, number>, name: string): void {
  tally.set(name, (tally.get(name) ?? 0) + 1);
}

async function main(seeds: number, first: number, stopsAtFailure: boolean): Promise<void> {
  if (!Number.isInteger(seeds + first) || seeds < 1) throw new Error('usage: npm run simulate -- COUNT [FIRST]');
  replaceGlobals();
  if (seeds > 1) Error.stackTraceLimit = 0;
  const [faults, outcomes] = [new Map<string, number>(), new Map<string, number>()];
  const failures = new Map<string, number[]>();
  let [seed, failed] = [first, 0];
  for (; seed < first + seeds && !(stopsAtFailure && failed); seed++) {
    const { played, complaint } = await playSeed(seed);
    for (const { step, evidence } of played) {
      for (const fault of evidence?.struck ?? []) count(faults, fault);
      const outcome = evidence?.isKilled ? 'killed' : evidence?.outcome;
      if (outcome) count(outcomes, `${step.does}${evidence?.to ? ' --to' : ''}: ${outcome}`);
    }
    if (complaint !== undefined) {
      const kind = `${played.at(-1)!.step.does}: ${complaint.split(/[:\n]/)[0]}`;
      failures.set(kind, [...(failures.get(kind) ?? []), seed]);
      failed++;
    }
    if (seeds > 1 && (complaint === undefined || failed > MAX_SHOWN)) continue;
    const lines = played.flatMap((each) => linesOf(each, each === played.at(-1)));
    console.log([`Seed ${seed}`, ...lines, complaint === undefined ? 'Passed.' : `FAILED: ${complaint}`].join('\n  '));
    if (seeds > 1) console.log(`  To replay it: npm run simulate -- 1 ${seed}\n`);
  }
  if (seeds > 1) {
    for (const [title, tally] of [
      ['Steps in which a fault struck', faults],
      ['Outcomes', outcomes],
    ] as const)
      console.log(
        [title, ...[...tally].sort().map(([name, times]) => `${String(times).padStart(8)}  ${name}`)].join('\n'),
      );
    for (const [kind, all] of failures)
      console.log(`FAILED ${all.length} times, ${kind}: seeds ${all.slice(0, 8).join(', ')}`);
    const { user, system } = process.cpuUsage();
    const ms = ((user + system) / 1000 / (seed - first)).toFixed(1);
    console.log(`${seed - first} seeds from ${first}, ${failed} failed, ${ms} ms of CPU a seed`);
  }
  process.exitCode = failed > 0 ? 1 : 0;
}

const [seeds = 1000, first = 1] = process.argv
  .slice(2)
  .filter((word) => word !== '--bail')
  .map(Number);
void main(seeds, first, process.argv.includes('--bail'));
