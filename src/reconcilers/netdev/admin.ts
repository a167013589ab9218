import * as z from 'zod/mini';
import type { Operation } from '../../model/operation.js';
import type { Stage } from '../../model/stages.js';
import type { Port, State } from '../../model/state.js';
import type { Target } from '../../model/target.js';
import { setAdminUp } from '../../rtnetlink/link-settings.js';
import { conduitOf } from '../hardware/conduits.js';
import { type Change, fromLinks, type PortInPlan, portSetting } from '../kit/port-setting.js';
import { keepsLayout } from '../split/layout.js';
import { ADMIN, type AdminState, isMeantUp, isUp } from './admin-state.js';
import { predictTiedAdmin, userPortsToBeUp } from './conduit.js';
import { adminKey } from './keys.js';
import { awaitsMembership } from './membership.js';

export const admin = portSetting<AdminState, AdminState>({
  key: ADMIN,
  stages: ['down', 'up'],
  free: true,
  neverFlaps: true,
  schema: () => z.enum(['up', 'down']),
  keys: [adminKey],
  wanted: adminKey.in,
  read: fromLinks((link) => (link.adminUp ? 'up' : 'down')),
  capture: ({ reading }) => reading,
  describe: (value) => value,
  write: (netlink, value, { port }) => setAdminUp(netlink, port.ifindex, value === 'up'),
  predict(value, { state, port }) {
    predictTiedAdmin(state, port, value);
    return value;
  },
  fresh: () => 'down',
  exported: ({ reading }) => ({ settings: { admin: reading } }),

  change(value, observed, stage) {
    const { state, port, reading, context } = observed;
    if (value === 'down' && port.userPorts && isNeededUp(observed, stage)) return undefined;
    if (value === reading) return undefined;
    if (value === 'up') {
      if (stage === 'down') return undefined;
      const conduit = conduitOf(state, port);
      const opens = conduit && !isUp(conduit) && { notes: [`the conduit ${conduit.name} comes up with it`] };
      if (!awaitsMembership(context.target, port)) return { to: value, ...opens };
      observed.report('drift', 'HELD_DOWN', `it stays down, since it is not back in its bond, or its bridge and VLANs`);
      return undefined;
    }
    // A subport of the old layout may have the id of one of the new. The last stage also lowers what a bond raised.
    const cage = state.cages[port.cage];
    return cage && keepsLayout(context.target, cage) ? { ...goingDown(port), shuts: true } : undefined;
  },
});

export function goingDown(port: Port): Change<AdminState> {
  return { to: 'down', disrupts: [port.id] };
}

/** A file may shut a conduit with the user ports that it does not name. A rollback may shut none that it did not raise. */
function isNeededUp(observed: PortInPlan<AdminState>, stage: Stage): boolean {
  const { state, port, context, restoring } = observed;
  const needing = userPortsToBeUp(state, context.target, port).filter(
    ({ id }) => restoring || isMeantUp(context.target, id),
  );
  const names = needing.map(({ name }) => name).join(', ');
  if (needing.length > 0 && stage === 'down') {
    if (restoring) observed.report('drift', 'CONDUIT_NEEDED', `it stays up, since it is the conduit of ${names}`);
    else
      observed.report(
        'problem',
        'CONDUIT_NEEDED',
        `it is the conduit of ${names}, so it cannot be down while they are up`,
      );
  }
  return needing.length > 0;
}

export interface Detour {
  up(): Operation;
  /** Absent where the port may stay up. */
  down?: () => Operation;
}

/**
 * How to send a write that the driver takes only while the port is up. A port that was not up, and is not meant to be,
 * is raised only to put back what it had.
 */
export function detourThroughUp(
  state: State,
  target: Target,
  refused: Operation,
  start: State,
): Detour | 'not allowed' | undefined {
  const [port, earlier] = [state.ports[refused.subject], start.ports[refused.subject]];
  if (!port || isUp(port)) return undefined;
  const meantUp = isMeantUp(target, port.id);
  if (!meantUp && !refused.restoring && !(earlier?.ifindex === port.ifindex && isUp(earlier))) return 'not allowed';
  const turn = (to: AdminState) => (): Operation => admin.operation(state, port.id, { to, restoring: !meantUp });
  return { up: turn('up'), down: meantUp && !awaitsMembership(target, port) ? undefined : turn('down') };
}
