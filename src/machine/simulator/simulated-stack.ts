/** What stands on a simulated switch's ports. Nothing is observed there, so the forecast is taken for the result. */
import { type Draft, edit, type Stack, type StackEntry, type State } from '../../model/index.js';
import type { Port } from '../../reconcilers/hardware/nodes.js';
import { IPV6_MIN_MTU } from '../../reconcilers/netdev/mtu.js';
import { foresee } from '../../stack/foresee/foresee.js';
import { stackOrOutline } from '../../stack/merge.js';
import type { PutBack, PutBackOptions } from '../../stack/put-back/put-back.js';

function entriesOf({ ifindex, usage }: Port): StackEntry[] {
  const entry = (kind: 'address' | 'route', text: string): StackEntry => ({
    kind,
    text,
    on: [ifindex],
    lostBy: kind === 'address' && !text.includes(':') ? 'destroyed' : 'down',
    ...(text.includes(':') && { minMtu: IPV6_MIN_MTU }),
  });
  return [
    ...usage.addresses.map((text) => entry('address', text)),
    ...(usage.routes ?? []).map((text) => entry('route', text)),
  ];
}

/** A snapshot without a stack names its ports' addresses and routes, which are taken for static ones. */
export function simulatedStack(hardware: State): Stack {
  if (hardware.stack) return hardware.stack;
  const vlan = { message: '', alias: '', altnames: [], membership: 'none' };
  return {
    links: stackOrOutline(hardware).links.map((link) => (link.kind === 'vlan' ? { ...link, vlan } : link)),
    entries: Object.values(hardware.ports).flatMap(entriesOf),
  };
}

/** Gives each port that has come back its old netdev's place in the stack. */
export function simulatePutBack(hardware: Draft, stack: Stack, { before, operations }: PutBackOptions): PutBack {
  const { noUndo } = foresee(stack, before, operations);
  const remaining = (name: string, kind: string, texts: string[]): string[] =>
    texts.filter((text) => !noUndo.some((item) => item.on === name && item.kind === kind && item.text === text));
  for (const { id, cage, name, ifindex, usage } of Object.values(before.ports)) {
    const port = hardware.ports[id];
    if (!port || port.ifindex === ifindex || hardware.cages[cage]?.split !== before.cages[cage]?.split) continue;
    edit(hardware, port).usage = {
      ...usage,
      master: port.usage.master,
      uppers: remaining(name, 'upper device', usage.uppers),
      addresses: remaining(name, 'address', usage.addresses),
    };
    if (hardware.stack) edit(hardware).stack = renumbered(hardware.stack, ifindex, port.ifindex);
  }
  return { done: [], failed: [], lost: noUndo.map((item) => ({ ...item, fate: 'no undo' })), rest: stack };
}

function renumbered({ links, entries }: Stack, from: number, to: number): Stack {
  const moved = (ifindex: number): number => (ifindex === from ? to : ifindex);
  return {
    links: links.map((link) => ({ ...link, ifindex: moved(link.ifindex), lower: link.lower && moved(link.lower) })),
    entries: entries.map((entry) => ({
      ...entry,
      on: entry.on.map(moved),
      deadHops: entry.deadHops?.map((hop) => ({ ...hop, ifindex: moved(hop.ifindex) })),
    })),
  };
}
