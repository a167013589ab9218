/** Steps that the cases on simulated machines share. Each case is a test here, and is also held by the pin. */
import { expect, test } from 'vitest';
import type { Coupling, Fault, Run } from '../../support/simulated-machine.js';
import { type Json, type Netdev, server } from '../../support/snapshots.js';
import { type Case, Transcript } from '../pin/transcript.js';

export function testCases(cases: Record<string, Case>): void {
  for (const [title, play] of Object.entries(cases)) test(title, () => play(new Transcript()));
}

export const startServer = (transcript: Transcript, netdevs: Record<string, Netdev>, ...couplings: Coupling[]) =>
  start(transcript, server(netdevs), ...couplings);

export function start(transcript: Transcript, snapshot: Json, ...couplings: Coupling[]) {
  transcript.open(snapshot).couplings = couplings;
  const byName = ({ state }: Json, part: (port: Json) => unknown): Json =>
    Object.fromEntries(Object.values<Json>(state.ports).map((port) => [port.name, part(port)]));
  // A link's reading comes and goes with its carrier.
  const settingsOf = ({ settings }: Json) => ({ ...settings, link: settings.link.autoneg });

  /** Runs a command that must end with `code`. */
  const ends = async (code: number, command: string, ports?: string, ...faults: Fault[]): Promise<Run> => {
    const run = await transcript.run(command, ports && `ports: {${ports}}`, ...faults);
    expect(run.killed ? 'killed' : run.code, `${run.said}\n${run.writes.join('\n')}`).toBe(code);
    return run;
  };
  const settings = async () => byName(await transcript.look(), settingsOf);
  const expectAsBefore = async () => expect(await settings()).toEqual(byName(snapshot, settingsOf));

  return {
    ends,
    settings,
    expectAsBefore,
    plan: async (ports: string) => (await ends(0, 'plan', ports)).said,
    apply: (ports: string, ...faults: Fault[]) => ends(0, 'apply', ports, ...faults),
    /** `up 1500` by name. */
    links: async () => byName(await transcript.look(), ({ settings }) => `${settings.admin} ${settings.mtu.bytes}`),
    lit: async () =>
      Object.values(byName(await transcript.look(), ({ name, carrier }) => (carrier ? name : []))).flat(),

    async applyUntilDeath(ports: string, does: 'die before' | 'die after', on: RegExp): Promise<void> {
      expect((await transcript.run('apply', `ports: {${ports}}`, { does, on })).killed).toBe(true);
    },

    async expectSettled(ports: string): Promise<void> {
      expect((await ends(0, 'apply', ports)).writes).toEqual([]);
    },

    /** A rollback must bring back the machine as it started. Gives its writes. */
    async expectUndone(flags = '--force'): Promise<string[]> {
      const { writes } = await ends(0, `rollback ${flags}`);
      await expectAsBefore();
      return writes;
    },
  };
}

/** `CODE message`, of one list in a command's JSON. */
export const told = (list: Json[]): string[] => list.map(({ code, message }) => `${code} ${message}`);
