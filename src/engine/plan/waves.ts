/** Orders a plan so that redundancy holds: one member of a bond at a time, and at most `maxDown` lit cages. Pure. */
import type { Finding } from '../../model/finding.js';
import { canDropCarrier } from '../../model/operation.js';
import type { Port, PortId, State } from '../../model/state.js';
import { isUp } from '../../reconcilers/lifecycle.js';
import { listNames } from '../findings.js';
import { type PortChange, portChangesOf } from './changes.js';
import type { TargetPlan, Wave } from './plan-target.js';

export interface WaveOptions {
  maxDown?: number;
  /** Ports that the run which is being undone or continued has darkened. They go first, and are waited for. */
  returning?: readonly Port[];
  /** Subjects in the order in which they are to take their turns. Others follow. */
  order?: readonly string[];
}

/** A wave while changes are being added to it. */
interface Filling {
  changes: PortChange[];
  /** Lit before the wave, or due back during it. */
  dark: Port[];
}

/** The plan with its operations in the order of its waves, and a warning for each bond that loses every link even so. */
export function inWaves<Planned extends TargetPlan>(
  state: State,
  planned: Planned,
  { maxDown, returning = [], order = [] }: WaveOptions,
): Planned {
  const isAnyLit = planned.operations.length > 0 && Object.values(state.ports).some(({ carrier }) => carrier);
  if (!isAnyLit) return planned;
  const changes = portChangesOf(state, planned.operations);
  const staysDark = (port: Port): boolean => {
    const [now, cage] = [planned.predicted.ports[port.id], port.cage];
    return !now || !isUp(now) || planned.predicted.cages[cage]?.split !== state.cages[cage]?.split;
  };
  const fits = ({ dark }: Filling, { darkens }: PortChange): boolean => {
    const bonds = dark.flatMap((port) => bondOf(state, port) ?? []);
    if (darkens.some((port) => bonds.includes(bondOf(state, port) ?? ''))) return false;
    return dark.length === 0 || new Set([...dark, ...darkens].map(({ cage }) => cage)).size <= (maxDown ?? Infinity);
  };

  const fillings: Filling[] = [
    { changes: changes.filter(({ darkens }) => darkens.length === 0), dark: [...returning] },
  ];
  const rank = ({ subjects }: PortChange): number => [...order, ...subjects].findIndex((id) => subjects.has(id));
  const darkening = changes.filter(({ darkens }) => darkens.length > 0).sort((a, b) => rank(a) - rank(b));
  // A link that does not come back carries the traffic while the others flap, and so goes after those of its bonds.
  const isFinal = (change: PortChange): boolean => change.darkens.some(staysDark);
  for (const change of [...darkening.filter((each) => !isFinal(each)), ...darkening.filter(isFinal)]) {
    let filling = fillings.find((each) => fits(each, change));
    if (!filling) fillings.push((filling = { changes: [], dark: [] }));
    filling.changes.push(change);
    filling.dark.push(...change.darkens);
  }

  if (fillings.length > 1) putConduitsLast(state, fillings);

  const findings = [...planned.findings, ...bondWarnings(state, fillings, staysDark)];
  const waits = fillings.length > 1 || maxDown !== undefined;
  const turns = fillings.map(({ changes: own }) => turnsOf(own));
  if (!waits && turns.flat().length === 1) return { ...planned, findings };

  const positions = new Map(planned.operations.map((operation, index) => [operation, index]));
  const operations = turns.flatMap((ofWave, index) =>
    ofWave.flatMap((turn) =>
      turn
        .flatMap((change) => change.operations)
        .sort((a, b) => (positions.get(a) ?? 0) - (positions.get(b) ?? 0))
        .map((operation) => (fillings.length > 1 ? { ...operation, wave: index + 1 } : operation)),
    ),
  );
  const waves = fillings.map(({ dark }, index): Wave => ({
    turns: (turns[index] ?? []).map((turn) => turn.flatMap(({ subjects }) => [...subjects])),
    awaited: waits ? dark : [],
  }));
  return { ...planned, operations, findings, waves };
}

/** A conduit follows its user ports, so what it is to have can be judged only after the last of them. */
function putConduitsLast(state: State, fillings: Filling[]): void {
  for (const { id, userPorts = [] } of Object.values(state.ports)) {
    const last = fillings.findLast(({ dark }) => dark.some((port) => userPorts.includes(port.id)));
    const own = fillings.flatMap(({ changes }) => changes).find(({ subjects }) => subjects.has(id));
    if (!last || own?.darkens.length) continue;
    for (const filling of fillings) filling.changes = filling.changes.filter((change) => change !== own);
    last.changes.push({ subjects: new Set([id]), operations: [], darkens: [], ...own, goesLast: true });
  }
}

/** A port with several writes that drop its link gets them in a row, so that it goes dark once. */
function turnsOf(changes: PortChange[]): PortChange[][] {
  const dropsTwice = ({ operations, darkens }: PortChange): boolean =>
    darkens.length > 0 && operations.filter((each) => canDropCarrier(each) && !each.removes && !each.wipes).length > 1;
  const isAlone = (change: PortChange): boolean => change.goesLast ?? dropsTwice(change);
  const together = changes.filter((change) => !isAlone(change));
  return [...(together.length > 0 ? [together] : []), ...changes.filter(isAlone).map((change) => [change])];
}

function bondOf(state: State, { usage: { master } }: Port): string | undefined {
  const isBond =
    master !== undefined && state.stacked.some(({ name, kind }) => name === master && ['bond', 'team'].includes(kind));
  return isBond ? master : undefined;
}

function bondWarnings(state: State, fillings: Filling[], staysDark: (port: Port) => boolean): Finding[] {
  const membersByBond = new Map<string, Port[]>();
  // A port that is due back counts once its wave is over.
  const expected = new Set(fillings.flatMap(({ dark }) => dark.map(({ id }) => id)));
  for (const port of Object.values(state.ports).filter(({ id, carrier }) => carrier || expected.has(id))) {
    const bond = bondOf(state, port);
    if (bond !== undefined) membersByBond.set(bond, [...(membersByBond.get(bond) ?? []), port]);
  }
  return [...membersByBond].flatMap(([bond, members]): Finding[] => {
    const gone = new Set<PortId>();
    for (const { changes, dark } of fillings) {
      const own = changes.filter(({ darkens }) => darkens.some((port) => members.includes(port)));
      if (own.length > 0 && members.every(({ id }) => gone.has(id) || dark.some((port) => port.id === id))) {
        const isSure = own.some(({ operations }) =>
          operations.some(({ flaps, shuts, removes }) => flaps || shuts || removes),
        );
        const message = `${bond} ${isSure ? 'would' : 'may'} lose every link: ${listNames(members.map(({ name }) => name))}`;
        return [{ severity: 'note', code: 'BOND_LOSES_ALL', message, units: [] }];
      }
      for (const { id } of dark.filter(staysDark)) gone.add(id);
    }
    return [];
  });
}
