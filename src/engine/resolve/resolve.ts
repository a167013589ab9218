/** From the entries of a config to a target. Each kind knows which of its nodes an entry reaches. Pure. */
import { ensure } from '../../base/index.js';
import type { Desired } from '../../config/desired.js';
import { asFinding, asSettingFinding, filterTarget, setWant } from '../../model/index.js';
import type { Claims, Finding, Reconciler, State, Target, Want } from '../../model/index.js';
import { kinds, reconcilers } from '../../reconcilers/index.js';
import { unitOf } from '../../tree/tree.js';

export interface Resolution {
  target: Target;
  findings: Finding[];
}

export interface ResolveOptions {
  skipFirmware?: boolean;
  /** Adds what the run wants beyond the files, which may change the layouts that the files' names depend on. */
  underlay?: (target: Target) => void;
  /** The state before an interrupted run. */
  earlier?: State;
}

export function resolve(desired: Desired, state: State, options: ResolveOptions = {}): Resolution {
  const [target, findings] = [{} as Target, desired.problems.map((problem) => asFinding(problem))];
  const asked = reconcilers.filter(({ traits }) => !(options.skipFirmware && traits?.firmware));
  // The nodes of a range share one entry's settings, and so their wants.
  const wantsBySettings = new Map<object, [Reconciler, Want][]>();
  const claims: Claims = {
    ...{ desired, state, target, findings, earlier: options.earlier },
    layout() {
      const layout = filterTarget(target);
      options.underlay?.(layout);
      return layout;
    },
    want(kind, id, { settings, places, problems }, isAsked) {
      findings.push(...problems.map((problem) => asSettingFinding(problem, [unitOf(state, id)])));
      const wants = ensure(wantsBySettings, settings, () =>
        asked.flatMap((reconciler): [Reconciler, Want][] => {
          const want = reconciler.config?.wanted(settings, places);
          return want ? [[reconciler, want]] : [];
        }),
      );
      for (const [reconciler, want] of wants)
        if (reconciler.kind === kind && (isAsked?.(reconciler) ?? true)) setWant(target, reconciler.key, id, want);
    },
  };
  for (const kind of kinds) kind.claim?.(claims);
  return { target, findings };
}
