/** Puts back what our writes have made the kernel drop, in the order of what needs what, and says what is still missing. */
import { codeOf, groupBy, type Interruption, messageOf } from '../../base/index.js';
import { NAMED_KINDS, REPLAYED_KINDS, type Stack, type StackEntry, type State } from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import { dumpStaticNeighbours } from '../../rtnetlink/replay/neighbours.js';
import { readRoute, sourceOf } from '../../rtnetlink/replay/routes.js';
import { strickenAt } from '../foresee/damage.js';
import { describeItems, hopItem, type Item, itemOf, linkNames, upperItem } from '../losses.js';
import { type Cause, Comparison } from './comparison.js';
import { examinerOf } from './examine.js';
import { type LinkMending, mendLinks } from './mend-links.js';
import { bytesOf, type Missing } from './verdict.js';

export interface PutBackOptions extends Cause {
  /** For how long to wait for the carrier that a nexthop needs. */
  waitMs: number;
  /** The state that the stack was read with. */
  before: State;
  /** Ends the waiting. */
  signal?: Interruption;
}

export interface Loss extends Item {
  /** `natural` follows from what the ports are now: its netdev is gone, down or too small. */
  fate: 'natural' | 'no undo' | 'failed';
  newer?: boolean;
}

export interface PutBack extends Pick<LinkMending, 'done' | 'failed'> {
  lost: Loss[];
  /** What a later rollback may still put back. */
  rest: Stack;
}

export const WITHHELD = 'rollback --force puts it back';
/** Never `natural`: the hop would have come alive again with its link. */
const DEAD_HOP = { why: 'the kernel takes no dead hop back', fate: 'no undo' } as const;
const POLL_MS = 100;
/** Hardware reports the loss of carrier a moment after the write, and the kernel may take a second to act on it. */
const LATE_DROP_MS = 1500;
/** Something that keeps removing an entry has the last word. */
const MOST_WRITES = 3;

export function putBack(
  netlink: Netlink,
  stack: Stack,
  options: PutBackOptions,
  pause: (ms: number) => Promise<void>,
): Promise<PutBack> {
  return new Restoration(new Comparison(netlink, stack, options), options).run(pause);
}

class Restoration {
  readonly #missing = new Map<StackEntry, Missing>();
  /** Seen in place, or left to another program. Whatever happens to these later is not our doing. */
  readonly #settled = new Set<StackEntry>();
  readonly #writes = new Map<StackEntry, number>();

  constructor(
    readonly comparison: Comparison,
    readonly options: PutBackOptions,
  ) {}

  async run(pause: (ms: number) => Promise<void>): Promise<PutBack> {
    const { comparison, options } = this;
    comparison.look();
    const links = mendLinks(comparison);
    const start = performance.now();
    for (let seen = ''; ; await pause(POLL_MS)) {
      comparison.look();
      // On a router, to read the routes takes a while even where the kernel filters them.
      const prospects = this.#prospects();
      let wrote = false;
      if (seen !== prospects) while (this.#pass()) wrote = true;
      // What it has written may be dropped before the next look, which must then not seem the same as this one.
      seen = wrote ? '' : prospects;
      const waitedMs = performance.now() - start;
      const waits = this.#awaitsLink() ? waitedMs < options.waitMs : waitedMs < LATE_DROP_MS && this.#mayYetDrop();
      if (!waits || options.signal?.aborted) return this.#result(links);
    }
  }

  /** Changes whenever another pass could get further, or find more missing. A change elsewhere must not offset that. */
  #prospects(): string {
    const { stack, nexthops, addresses } = this.comparison;
    const links = stack.links.map(({ ifindex }) => this.comparison.successorOf(ifindex));
    const own = new Set(links.map((link) => link?.ifindex));
    const countOwn = (all: { ifindex?: number }[]): number => all.filter(({ ifindex = 0 }) => own.has(ifindex)).length;
    const watchesNeighbours = stack.entries.some((entry) => entry.kind === 'neighbour' && this.#canDropLate(entry));
    const neighbours = watchesNeighbours && countOwn(dumpStaticNeighbours(this.comparison.netlink));
    const tentative = addresses.filter((address) => address.tentative).map(({ text }) => text);
    return JSON.stringify([
      links.map((link) => link?.carrier),
      countOwn([...nexthops.values()]),
      neighbours,
      tentative,
    ]);
  }

  /** It goes with the carrier or with a failover, and both come some time after the write. */
  #canDropLate(entry: StackEntry): boolean {
    const { expectedDamages, damages } = this.comparison;
    if (entry.lostBy === 'carrier') return strickenAt(entry, expectedDamages).length > 0;
    const mayChangeMac = (ifindex: number): boolean =>
      [expectedDamages, damages].some((each) => each.get(ifindex)?.macChanged);
    return entry.kind === 'neighbour' && entry.on.some(mayChangeMac);
  }

  #isDue(entry: StackEntry): boolean {
    return !this.#settled.has(entry) && (entry.owed === true || strickenAt(entry, this.comparison.damages).length > 0);
  }

  /** Returns whether it wrote anything, so the last pass is the one that verifies. */
  #pass(): boolean {
    let wrote = false;
    const abandoned = this.#addressesRemovedByOthers();
    for (const kind of [...REPLAYED_KINDS, ...NAMED_KINDS]) {
      const due = this.comparison.stack.entries.filter((entry) => entry.kind === kind && this.#isDue(entry));
      if (due.length === 0) continue;
      const examine = examinerOf(kind, this.comparison);
      for (const entry of due) {
        const verdict = entry.through?.some((text) => abandoned.has(text)) ? 'present' : examine(entry);
        this.#missing.delete(entry);
        if (verdict !== 'present') wrote = this.#mend(entry, verdict) || wrote;
        else if (entry.lostBy !== 'carrier' && !this.#canDropLate(entry)) this.#settled.add(entry);
      }
    }
    return wrote;
  }

  /** Such as a failover address that has moved to the other machine. Its routes go with it. */
  #addressesRemovedByOthers(): Set<string> {
    const { stack, addresses, damages } = this.comparison;
    const present = new Set(addresses.map(({ text }) => text));
    const gone = stack.entries.filter(({ kind, text }) => kind === 'address' && !present.has(text));
    const isOurs = (entry: StackEntry): boolean => entry.owed === true || strickenAt(entry, damages).length > 0;
    const ours = new Set(gone.filter(isOurs).map(({ text }) => text));
    const needed = stack.entries.flatMap(({ through = [] }) => through);
    return new Set(needed.filter((text) => !present.has(text) && !ours.has(text)));
  }

  #mend(entry: StackEntry, verdict: Missing): boolean {
    const writes = this.#writes.get(entry) ?? 0;
    let missing = verdict;
    if (entry.noUndo) missing = { natural: verdict.natural };
    else if (entry.withheld) missing = verdict.natural ? { natural: true } : { why: WITHHELD };
    else if (verdict.write && writes >= MOST_WRITES + entry.on.length) missing = { why: 'it does not stay' };
    else if (verdict.write) {
      try {
        verdict.write();
        this.#writes.set(entry, writes + 1);
        return true;
      } catch (error) {
        // Another program has put it back, or something of its own in its place.
        if (codeOf(error) === 'EEXIST') return !this.#settled.add(entry);
        missing = { why: messageOf(error) };
      }
    }
    this.#missing.set(entry, { ...missing, hops: verdict.hops });
    return false;
  }

  /**
   * A nexthop needs carrier, and a source address has to pass duplicate address detection, which needs it too. A bond
   * that returns to a member may lose its neighbours again.
   */
  #awaitsLink(): boolean {
    const { comparison } = this;
    const isTentative = (entry: StackEntry): boolean => {
      const source = entry.kind === 'route' && this.#missing.has(entry) && sourceOf(readRoute(bytesOf(entry)));
      return !!source && comparison.addresses.some(({ local, tentative }) => tentative && local.equals(source));
    };
    const waits = (entry: StackEntry): boolean => {
      if (entry.kind === 'nexthop') return entry.on.some((ifindex) => comparison.isTraining(ifindex));
      if (entry.kind === 'neighbour') return entry.on.some((ifindex) => comparison.mayFailBack(ifindex));
      return isTentative(entry);
    };
    return comparison.stack.entries.some(
      (entry) => !(entry.noUndo || entry.withheld) && this.#isDue(entry) && waits(entry),
    );
  }

  #mayYetDrop(): boolean {
    const watched = this.comparison.stack.entries.filter(({ kind }) => kind === 'nexthop' || kind === 'neighbour');
    return watched.some((entry) => !this.#missing.has(entry) && this.#canDropLate(entry));
  }

  #result({ done, failed, gone, owed }: LinkMending): PutBack {
    const { stack, damages } = this.comparison;
    const names = linkNames(stack);
    const item = (entry: StackEntry): Item => itemOf(entry, names, strickenAt(entry, damages));
    const replayed = [...this.#writes.keys()].flatMap((entry) => {
      const missing = this.#missing.get(entry);
      if (!missing) return item(entry);
      return missing.hops ? { ...item(entry), text: `${entry.text} in part` } : [];
    });
    const fateOf = (natural: boolean | undefined, noUndo: boolean | undefined): Loss['fate'] =>
      natural ? 'natural' : noUndo ? 'no undo' : 'failed';
    const lost: Loss[] = [
      ...gone.map(({ link, natural, why }) => ({
        ...upperItem(link, names),
        ...{ why, fate: fateOf(natural, !link.vlan), newer: link.newer },
      })),
      ...[...this.#missing].flatMap(([entry, { why, natural, hops }]): Loss[] => {
        const outcome = { why, fate: fateOf(natural, entry.noUndo), newer: entry.newer };
        if (!hops) return [{ ...item(entry), ...outcome }];
        return hops.map((hop) => ({ ...hopItem(hop, names), ...outcome, ...(hop.isDead && DEAD_HOP) }));
      }),
    ];
    const byLink = [...groupBy(replayed, ({ on }) => on)].flatMap(([on, items]) =>
      describeItems(items, '').map((sentence) => ({ on, what: sentence.slice(on.length).trim() })),
    );
    return {
      done: [...done, ...byLink],
      lost,
      failed,
      rest: {
        outline: stack.outline,
        links: stack.links.map((link) => ({ ...link, newer: undefined, owed: owed.get(link.ifindex) ?? [] })),
        entries: stack.entries
          .filter((entry) => this.#missing.has(entry))
          .map((entry) => ({
            ...entry,
            ...{ newer: undefined, owed: true, withheld: entry.withheld || undefined },
            owedHops: this.#missing.get(entry)?.hops?.map(({ ifindex, on, text }) => ({ ifindex, on, text })),
          })),
      },
    };
  }
}
