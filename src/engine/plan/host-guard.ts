/** What a plan says, and withholds, where `hosts` may have picked the wrong documents. Pure. */
import type { Desired } from '../../config/desired.js';
import { documentsFor, patternsFitting, shortName } from '../../config/merge/hosts.js';
import { appliedHostName } from '../../ledger/last-outcome.js';
import { type Finding, note, type State } from '../../model/index.js';

/** The name of the last apply, where this run goes by another. Gaining a domain counts only if it picks other documents. */
export function earlierHostName({ host, documents }: Desired, state: State): string | undefined {
  const earlier = appliedHostName(state);
  if (host === undefined || earlier === undefined) return undefined;
  const [before, now] = [documentsFor(documents, earlier), documentsFor(documents, host)];
  const picksSame = before.length === now.length && before.every((document, index) => document === now[index]);
  return picksSame && shortName(earlier).toLowerCase() === shortName(host).toLowerCase() ? undefined : earlier;
}

export function hostNotes({ host, documents }: Desired, earlier: string | undefined, force = false): Finding[] {
  if (host === undefined) return [];

  const sequel = force ? '' : ', so nothing is pruned without --force';
  const changed = `this host is called ${host}, but was ${earlier} when it was last configured${sequel}`;
  const unnamed = 'no "hosts" fits the name of this host, so only the documents without "hosts" count';
  return [
    earlier === undefined ? [] : note('HOST_CHANGED', changed),
    patternsFitting(documents, host).length > 0 ? [] : note('HOST_NOT_NAMED', unnamed),
  ].flat();
}
