/**
 * A reviewed plan, kept in a file. The file holds the config itself, so applying it goes through the same checks as any
 * config, and the saved operations are only ever compared with a fresh plan, never sent.
 */
import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod/mini';
import { type Code, Refusal, shape, type TypeOf, unwrap, wrapIndented } from '../../base/index.js';
import type { Desired } from '../../config/desired.js';
import type { Source } from '../../config/parse/decode.js';
import type { ConfigPlanOptions } from '../../engine/plan/plan-config.js';
import { type Plan, type PlanOptions, planOptionsOf, toPlan } from '../../engine/plan/plan-report.js';
import type { Site } from '../../ledger/site.js';
import { readStoredState, type StoredState } from '../../ledger/stored-state.js';
import { asFinding, describeOperation, does, isProblem, nodesHit, type Operation, slotOf } from '../../model/index.js';
import { parseConfig } from '../../reconcilers/config.js';
import { observeAndPlan, type ObservedPlan } from '../plan.js';
import type { Result } from '../results.js';
import { applyConfig, type ApplyOptions } from './apply.js';

const KIND = 'plan';

/** What a reviewer saw of an operation, less what carrier alone changes. */
const stepSchema = shape(() => {
  const [text, flag] = [z.string(), z.optional(z.boolean())];
  return z.strictObject({
    ...{ setting: text, subject: text, name: text, units: z.array(text) },
    ...{ from: z.optional(z.unknown()), to: z.unknown(), fromText: text, toText: text, unverified: flag, flaps: flag },
    /** Absent from the plans of a release that did not tell. */
    mayFlap: flag,
    removes: z.array(text),
    /** Every loss that `--force` was given for. */
    irreversible: z.array(text),
  });
});
type Step = TypeOf<typeof stepSchema>;

const savedPlanSchema = shape(() => {
  const [text, flag] = [z.string(), z.optional(z.boolean())];
  return z.strictObject({
    files: z.array(z.strictObject({ file: text, base64: z.base64() })),
    options: z.strictObject({
      force: flag,
      keepGoing: flag,
      prune: flag,
      skipFirmware: flag,
      maxDown: z.optional(z.int().check(z.gte(1))),
      only: z.optional(z.array(text)),
    }),
    /** What `--host` gave. */
    host: z.optional(text),
    operations: z.array(stepSchema()),
    /** What `keepGoing` skipped. */
    problems: z.array(
      z.object({
        code: text as z.ZodMiniType<Code>,
        message: text,
        place: z.optional(z.object({ file: text, line: z.int() })),
      }),
    ),
  });
});
export type SavedPlan = TypeOf<typeof savedPlanSchema>;

function stepOf(operation: Operation): Step {
  const { setting, subject, name, units, from, to, fromText, toText, unverified, costs = [] } = operation;
  const step: Step = {
    ...{ setting, subject, name, units, from, to, fromText, toText, unverified },
    flaps: does(operation, 'flaps'),
    mayFlap: does(operation, 'may-flap'),
    removes: nodesHit(operation, 'destroys'),
    irreversible: costs.map(({ text }) => text),
  };
  return JSON.parse(JSON.stringify(step)) as Step;
}

/** The text of the plan file. */
export function serialisePlan(site: Site, sources: readonly Source[], options: PlanOptions, plan: Plan): string {
  const saved: SavedPlan = {
    files: sources.map(({ file, content }) => ({ file, base64: Buffer.from(content).toString('base64') })),
    options: planOptionsOf(options),
    host: site.name,
    operations: plan.operations.map(stepOf),
    problems: plan.problems,
  };
  return wrapIndented(KIND, saved, site.machine.simulates !== undefined);
}

/** `file` is for the message of the `Refusal`. A plan made on a snapshot may be applied to the switch, if it still fits. */
export function parsePlan(file: string, text: string): SavedPlan {
  const advice = 'it was not used. Make a new one with `portstate plan --out`';
  const unwrapped = unwrap(KIND, text);
  if ('fault' in unwrapped) throw new Refusal('BAD_PLAN', `${file} ${unwrapped.fault}; ${advice}`);
  const checked = savedPlanSchema().safeParse(unwrapped.content);
  if (checked.success) return checked.data;
  throw new Refusal('BAD_PLAN', `${file} is damaged at ${checked.error.issues[0]?.path.join('.')}; ${advice}`);
}

const configOf = ({ files }: SavedPlan): Desired =>
  parseConfig(files.map(({ file, base64 }) => ({ file, content: Buffer.from(base64, 'base64') })));

/** Does exactly what the plan says, with the flags that it was made with, or refuses it as stale. */
export function applySavedPlan(site: Site, saved: SavedPlan, options: ApplyOptions = {}): Promise<Result> {
  const desired = configOf(saved);
  const check = (stored: StoredState, planOptions: ConfigPlanOptions): ObservedPlan =>
    planSaved(site, saved, desired, planOptions, stored);
  return applyConfig(site, desired, { ...options, ...saved.options, observeAndPlan: check });
}

/** What `applySavedPlan` would do now. */
export function checkSavedPlan(site: Site, saved: SavedPlan): Plan {
  return toPlan(planSaved(site, saved, configOf(saved), saved.options, readStoredState(site)).planned);
}

function planSaved(
  site: Site,
  saved: SavedPlan,
  desired: Desired,
  options: ConfigPlanOptions,
  stored: StoredState,
): ObservedPlan {
  const units = new Set(saved.operations.flatMap((step) => step.units));
  const slots = new Set(saved.operations.map(slotOf));

  // A problem elsewhere is not this plan's, and one here shows as operations that have gone.
  const planOf = (includes: ConfigPlanOptions['includes']): ObservedPlan =>
    observeAndPlan(
      { ...site, name: site.name ?? saved.host },
      desired,
      { ...options, keepGoing: true, includes },
      stored,
    );
  let observedPlan = planOf((_, unit) => units.has(unit));
  const doubts = new Set(
    observedPlan.planned.operations
      .filter((operation) => operation.unverified && !slots.has(slotOf(operation)))
      .map(slotOf),
  );
  if (doubts.size > 0) observedPlan = planOf((slot, unit) => units.has(unit) && !doubts.has(slotOf(slot)));

  const { planned } = observedPlan;
  const changes = differences(saved.operations, planned.operations);
  const isBlocked = planned.findings.some(
    (finding) => isProblem(finding) && finding.units.some((unit) => units.has(unit)),
  );
  if (isBlocked && changes.length === 0) changes.push('a port that it touches has a problem now');
  const stale = changes.map((change) => asFinding({ code: 'STALE_PLAN', message: `the plan is stale: ${change}` }));
  const causes =
    stale.length > 0 ? planned.findings.filter(isProblem) : saved.problems.map((problem) => asFinding(problem));
  const findings = [
    ...stale,
    ...causes,
    ...planned.findings.filter((finding) => !isProblem(finding) && finding.code !== 'SKIPPED'),
  ];
  return { ...observedPlan, planned: { ...planned, findings, refused: stale.length > 0 } };
}

function differences(saved: Step[], fresh: Operation[]): string[] {
  const unmatched = [...fresh];
  const changes = saved.flatMap((step) => {
    const index = unmatched.findIndex((other) => slotOf(other) === slotOf(step));
    const [operation] = index < 0 ? [] : unmatched.splice(index, 1);
    const was = describeOperation(step);
    // A write made for want of carrier has no reason once the link is up and right.
    if (!operation) return step.unverified ? [] : `${was} was planned, and no longer would be`;
    const now = stepOf(operation);
    const sameFrom = step.unverified || now.unverified || isDeepStrictEqual(step.from, now.from);
    if (!sameFrom || !isDeepStrictEqual(step.to, now.to)) {
      const is = describeOperation(now);
      return is === was
        ? `${was} was planned with another image or other details than it has now`
        : `${was} was planned, but now it would be ${is}`;
    }
    if (!isDeepStrictEqual(step.removes, now.removes))
      return `${was} would now remove other ports: ${now.removes.join(', ')}`;
    if (now.flaps && !step.flaps) return `${was} would now flap a link that was down`;
    if (now.mayFlap && step.mayFlap === false && !step.flaps) return `${was} might now flap a link that was dark`;
    const costs =
      operation.costs?.filter(({ text, undo }) => undo !== 'unknown' && !step.irreversible.includes(text)) ?? [];
    return costs.map(({ text }) => `${was} would now also mean that ${text}`);
  });
  return [...changes, ...unmatched.map((step) => `${describeOperation(step)} was not planned, and now would be`)];
}
