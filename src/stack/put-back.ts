/** Puts back what our writes have made the kernel drop, in the order of what needs what, and says what is still missing. */
import type { Interruption } from '../model/interruption.js';
import type { Observed } from '../model/observed.js';
import { codeOf, messageOf } from '../model/refusal.js';
import { NAMED_KINDS, REPLAYED_KINDS, type Stack, type StackEntry } from '../model/stack.js';
import type { Netlink } from '../netlink/netlink.js';
import { readRoute, sourceOf } from '../rtnetlink/replay/routes.js';
import { strickenAt } from './impacts.js';
import { examinerOf } from './examine.js';
import { describeItems, type Item, itemOf, linkNames, upperItem } from './losses.js';
import { type LinkMending, mendLinks } from './mend-links.js';
import { type Cause, Comparison } from './comparison.js';
import { bytesOf, type Missing } from './verdict.js';

export interface PutBackOptions extends Cause {
  /** For how long to wait for the carrier that a nexthop needs. */
  waitMs: number;
  /** The state that the stack was read with. */
  before: Observed;
  /** Ends the waiting. */
  signal?: Interruption;
}

export interface Loss extends Item {
  /** `natural` follows from what the ports are now: its netdev is gone, down or too small. */
  fate: 'natural' | 'no undo' | 'failed';
  newer?: boolean;
}

export interface PutBack {
  /** For each netdev, in words. */
  done: { on: string; what: string }[];
  lost: Loss[];
  /** Properties of masters and upper devices that could not be put back. */
  failed: string[];
  /** What a later rollback may still put back. */
  rest: Stack;
}

export const WITHHELD = 'rollback --force puts it back';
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
      if (seen !== this.#prospects()) while (this.#pass());
      seen = this.#prospects();
      const waitedMs = performance.now() - start;
      const waits = this.#awaitsLink() ? waitedMs < options.waitMs : waitedMs < LATE_DROP_MS && this.#mayYetDrop();
      if (!waits || options.signal?.aborted) return this.#result(links);
    }
  }

  /** Changes whenever another pass could get further, or find more missing. */
  #prospects(): string {
    const { stack, nexthops, addresses } = this.comparison;
    const carriers = stack.links.map(({ ifindex }) => this.comparison.successorOf(ifindex)?.carrier);
    return JSON.stringify([carriers, nexthops.size, addresses.filter(({ tentative }) => tentative).length]);
  }

  #isDue(entry: StackEntry): boolean {
    return !this.#settled.has(entry) && (entry.owed === true || strickenAt(entry, this.comparison.impacts).length > 0);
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
        else if (entry.lostBy !== 'carrier') this.#settled.add(entry);
      }
    }
    return wrote;
  }

  /** Such as a failover address that has moved to the other machine. Its routes go with it. */
  #addressesRemovedByOthers(): Set<string> {
    const { stack, addresses, impacts } = this.comparison;
    const present = new Set(addresses.map(({ text }) => text));
    const gone = stack.entries.filter(({ kind, text }) => kind === 'address' && !present.has(text));
    const isOurs = (entry: StackEntry): boolean => entry.owed === true || strickenAt(entry, impacts).length > 0;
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
    this.#missing.set(entry, missing);
    return false;
  }

  /** A nexthop needs carrier, and a source address has to pass duplicate address detection, which needs it too. */
  #awaitsLink(): boolean {
    const { comparison } = this;
    const isTentative = (entry: StackEntry): boolean => {
      const source = entry.kind === 'route' && this.#missing.has(entry) && sourceOf(readRoute(bytesOf(entry)));
      return !!source && comparison.addresses.some(({ local, tentative }) => tentative && local.equals(source));
    };
    return comparison.stack.entries.some(
      (entry) =>
        !(entry.noUndo || entry.withheld) &&
        this.#isDue(entry) &&
        (entry.kind === 'nexthop' ? entry.on.some((ifindex) => comparison.isTraining(ifindex)) : isTentative(entry)),
    );
  }

  #mayYetDrop(): boolean {
    const { comparison } = this;
    return comparison.stack.entries.some(
      (entry) =>
        entry.kind === 'nexthop' &&
        !this.#missing.has(entry) &&
        strickenAt(entry, comparison.expectedImpacts).length > 0,
    );
  }

  #result({ done, failed, gone, owed }: LinkMending): PutBack {
    const { stack, impacts } = this.comparison;
    const names = linkNames(stack);
    const item = (entry: StackEntry): Item => itemOf(entry, names, strickenAt(entry, impacts));
    const replayed = [...this.#writes.keys()].filter((entry) => !this.#missing.has(entry)).map(item);
    const fateOf = (natural: boolean | undefined, noUndo: boolean | undefined): Loss['fate'] =>
      natural ? 'natural' : noUndo ? 'no undo' : 'failed';
    const lost: Loss[] = [
      ...gone.map(({ link, natural, why }) => ({
        ...upperItem(link, names),
        ...{ why, fate: fateOf(natural, !link.vlan), newer: link.newer },
      })),
      ...[...this.#missing].map(([entry, { why, natural }]) => ({
        ...item(entry),
        ...{ why, fate: fateOf(natural, entry.noUndo), newer: entry.newer },
      })),
    ];
    const byLink = [...new Set(replayed.map(({ on }) => on))].flatMap((on) =>
      describeItems(
        replayed.filter((each) => each.on === on),
        '',
      ).map((sentence) => ({ on, what: sentence.slice(on.length).trim() })),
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
          .map((entry) => ({ ...entry, newer: undefined, owed: true, withheld: entry.withheld || undefined })),
      },
    };
  }
}
