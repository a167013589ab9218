/** A place in the front panel, which holds one module and as many ports as it is split into. It is found with its ports. */
import type { Kind, State } from '../../model/index.js';
import { lostCageFinding } from '../firmware/recovery.js';
import { includeLostCages, isAccountedFor, type LostCage } from '../hardware/lost-cages.js';
import { type Cage, cageFacts, type CageId } from '../hardware/nodes.js';
import { cagesOf, hasPanel, portsOf } from '../hardware/topology.js';
import { claimCages } from '../select/cage-claims.js';
import { findIds } from '../select/port-names.js';
import { splitQuirks } from '../split/waiting-split.js';

export const cage: Kind<Cage> = {
  name: 'cages',
  facts: cageFacts,
  isUnit: true,
  parentOf: (state, id) => state.cages[id]?.panel?.device,
  under: (state, parent) => (parent in state.devices ? cagesOf(state, parent) : []),
  renamed: (node, move) => ({
    ...node,
    id: move(node.id),
    panel: node.panel && { ...node.panel, device: move(node.panel.device) },
    removedBy: node.removedBy && move(node.removedBy),
  }),
  claim: claimCages,
  select: findIds,
  lost: { trace, include: includeLostCages, finding: lostCageFinding },
};

function trace(id: CageId, before: State, now: State): Omit<LostCage, 'wants'> | undefined {
  const earlier = before.cages[id];
  if (!hasPanel(earlier) || isAccountedFor(now, id, earlier.panel)) return undefined;
  const { panel } = earlier;
  const [was, is] = [before.devices[panel.device], now.devices[panel.device]];
  // Where splits wait, a reload that succeeds may rightly end with other cages.
  if (!is || (splitQuirks(now, id).splitWaitsFor && !is.reloadFailed)) return undefined;
  // A cage that a split had taken has no readings of its own.
  const model = [earlier, ...cagesOf(before, panel.device)].find((each) => portsOf(before, each).length > 0) ?? earlier;
  return {
    bootId: before.bootId,
    panel,
    namePrefixes: was?.namePrefixes ?? [],
    ports: portsOf(before, earlier).map(({ id, name, altnames }) => ({ id, name, altnames })),
    like: { port: portsOf(before, model)[0]?.settings ?? {}, cage: model.settings, device: was?.settings ?? {} },
  };
}
