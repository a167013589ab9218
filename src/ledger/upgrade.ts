/** Reads the journals and undo points of formats 1 and 2, in which an operation had a field for each kind of harm. */
import { withErrnos } from '../machine/snapshot.js';
import { effectsOn } from '../model/index.js';
import type { Attempt, Cost, Effect, NodeId, Operation, State, Target } from '../model/index.js';
import type { Trail } from './journal.js';

interface OldOperation extends Omit<Operation, 'effects' | 'costs'> {
  flaps?: boolean;
  mayFlap?: boolean;
  shuts?: boolean;
  mayBounce?: boolean;
  removes?: { id: NodeId; name: string }[];
  wipes?: NodeId[];
  disrupts?: NodeId[];
  irreversible?: string[];
}

interface OldAttempt extends Omit<Attempt, 'operation'> {
  operation: OldOperation;
  disturbed?: Record<string, unknown>;
  disturbedElsewhere?: Attempt['overwritten'];
}

/** A trail of this format comes back as it is. */
export function upgradeTrail<Own extends Trail>(trail: Own): Own {
  const { left, ...rest } = trail as Own & { left?: Target };
  const before = withErrnos(trail.before);
  const attempts = trail.attempts.map((attempt) =>
    'effects' in attempt.operation ? attempt : upgradeAttempt(attempt, before),
  );
  const earlier = trail.earlier && upgradeTrail(trail.earlier);
  return { ...(rest as Own), before, attempts, earlier, ...(left && { after: left }) };
}

function upgradeAttempt({ disturbed, disturbedElsewhere, operation, ...attempt }: OldAttempt, before: State): Attempt {
  const {
    flaps,
    mayFlap,
    shuts,
    mayBounce,
    removes = [],
    wipes = [],
    disrupts = [],
    irreversible = [],
    ...rest
  } = operation;
  const { setting, subject, to } = operation;
  const on = (ids: NodeId[], does: Effect['does']): Effect[] => ids.map((id) => ({ on: id, does }));
  const conduit = setting === 'admin' && to === 'up' ? before.ports[subject]?.conduit : undefined;
  const effects = [
    ...(flaps || mayFlap ? on([subject], flaps ? 'flaps' : 'may-flap') : []),
    ...on(disrupts, shuts ? 'shuts' : setting === 'mtu' ? 'strips' : mayBounce ? 'may-bounce' : 'bounces'),
    ...on(wipes, 'resets'),
    ...on(conduit === undefined ? [] : [conduit], 'raises'),
    ...effectsOn(removes, 'destroys'),
  ];
  const costs = irreversible.map((text): Cost => ({ text, undo: 'impossible' }));
  return {
    ...attempt,
    operation: { ...rest, effects, costs },
    overwritten: { ...(disturbed && { [subject]: disturbed }), ...disturbedElsewhere },
  };
}
