/** What the judge knows, and the step that it is hearing. */
import { type Settings } from '../settings.js';
import { Backlog } from './backlog.js';
import { demand, type Evidence, hasSucceeded, mayBeUnstored, type Run } from './evidence.js';
import { type Part } from './exit-codes.js';
import { demandListed, type Listed } from './history.js';
import { Originals, Sightings } from './wishes.js';

export class Account {
  readonly backlog = new Backlog();
  readonly originals = new Originals();
  sightings = new Sightings();
  history: Listed[] = [];
  /** The config that the latest run has applied whole and without trouble. */
  inForce: Settings | undefined;
  /** The last run of an earlier boot. */
  bootedAfter = 0;
  /** As the last sync left it. */
  manifest: string | undefined;
  evidence!: Evidence;
  /** The runs that this step has added to the history, and that are not accounted for yet. */
  added: Run[] = [];

  /** `suppose` answers a question that the evidence leaves open. */
  constructor(readonly suppose: () => boolean) {}

  says(concern: string): boolean {
    return this.evidence.concerns.includes(concern);
  }

  /** A run that has gone on unrecorded may have found room for its entry in the history, and for no more. */
  isStored(run: Run | undefined): run is Run {
    if (!run || run.outcome === 'interrupted' || !mayBeUnstored(this.evidence)) return run !== undefined;
    return this.suppose();
  }

  takeRun(fits: (run: Run) => boolean): Run | undefined {
    return this.added[0] && fits(this.added[0]) ? this.added.shift() : undefined;
  }

  demandRecorded(run: Run | undefined, said: string | undefined, writes: Part['writes']): void {
    const evidence = this.evidence;
    if (!run) return demand(writes.length === 0 || mayBeUnstored(evidence), 'a change is not in the history');
    if (run.outcome === 'interrupted')
      return demand(evidence.isKilled || mayBeUnstored(evidence), 'the history lists a run that ended as interrupted');
    demand(said === undefined || run.outcome === said, `the history has another outcome: ${run.outcome}, not ${said}`);
    if (hasSucceeded(run.outcome)) demandListed(run, writes);
  }
}
