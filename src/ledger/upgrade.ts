/**
 * Reads the state folders of formats 1 and 2. They had a file each for the journal, the undo point, the window and the last
 * failure, and an operation had a field for each kind of harm. Nothing is written: the first event replaces these files.
 */
import { withErrnos } from '../machine/snapshot.js';
import { effectsOn, readingOf } from '../model/index.js';
import type { Attempt, Cost, Effect, NodeId, Operation, State, Target } from '../model/index.js';
import { PARAMS } from '../reconcilers/firmware/params.js';
import type { ConfirmWindow } from './confirm-window.js';
import type { Head } from './head.js';
import { withProgress } from './progress-log.js';
import { readRuns } from './run-log.js';
import { FILES, quietly } from './store/state-files.js';
import type { Store } from './store/store.js';
import type { Journal, Trail, UndoPoint } from './trail.js';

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

export const OLD_FILES = {
  journal: 'journal.json',
  undo: 'undo.json',
  window: 'confirm.json',
  failure: 'failure.json',
};

/** An apply under `--confirm` kept the undo point that it replaced, for its timer to put back. */
type Replacing = { earlier?: UndoPoint };

/** `attempt` reports a damaged file, and sets its companions aside with it. */
export function readOldHead(
  store: Store,
  attempt: <Content>(read: () => Content, ...companions: string[]) => Content | undefined,
): Head {
  const journal = attempt(() => store.read<Journal & Replacing>(OLD_FILES.journal), FILES.progress, OLD_FILES.undo);
  const window = attempt(() => store.read<ConfirmWindow>(OLD_FILES.window));
  const { number = 0 } = quietly(store, () => store.read<{ number: number }>(OLD_FILES.failure)) ?? {};
  // Format 1 has bare operations as `planned`, and its log tells all.
  const { earlier, ...rest } = { ...journal, planned: undefined };
  const head: Head = {
    // With a plan, though an empty one, it takes the old log for another run's once it is stored.
    open: journal && { ...upgradeTrail(withProgress(rest as Journal, store.readLog(FILES.progress))), planned: [] },
    undo: earlier ?? (store.list('.').includes(OLD_FILES.undo) ? OLD_FILES.undo : undefined),
    window,
    last:
      number > 0 ? readRuns(store, undefined, { after: number - 1 }).find((run) => run.number === number) : undefined,
  };
  if (!window || window.expired) return head;
  const point = quietly(store, () => store.read<UndoPoint & Replacing>(OLD_FILES.undo));
  if (journal && journal.startedAt !== point?.startedAt) return head;
  return { ...head, window: { ...window, point: head.undo, isRepair: point?.run?.repair }, undo: point?.earlier };
}

/** A trail of this format comes back as it is. */
export function upgradeTrail<Own extends Trail>(trail: Own): Own {
  const { left, ...rest } = { ...trail, earlier: undefined } as Own & { left?: Target };
  const before = withErrnos(trail.before);
  const attempts = trail.attempts.map((attempt) =>
    'effects' in attempt.operation ? attempt : upgradeAttempt(attempt, before),
  );
  return { ...(rest as Own), before, attempts, ...(left && { after: left }) };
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
  const modes = setting === PARAMS ? readingOf(before.devices[subject], PARAMS) : undefined;
  const outlastsBoot = modes && Object.keys(to as object).some((name) => modes[name]?.mode === 'permanent');
  return {
    ...attempt,
    operation: { ...rest, effects, costs, outlastsBoot },
    overwritten: { ...(disturbed && { [subject]: disturbed }), ...disturbedElsewhere },
  };
}
