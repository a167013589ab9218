/** What differs after a rollback although no write can mend it. Pure. */
import { listed } from '../../base/wording.js';
import type { Trail } from '../../ledger/journal.js';
import type { Attempt } from '../../model/operation.js';
import type { Port, State } from '../../model/state.js';
import { isLost } from '../../reconcilers/hardware/lost-cages.js';
import { portsOf } from '../../reconcilers/hardware/topology.js';
import { unknowableSettings } from '../../tree/preserve.js';
import { attemptsToUndo } from './undo-target.js';

/** The ports of the earlier state that the writes can have harmed. */
export function portsAtRisk({ before, attempts }: Trail, wiped: ReadonlySet<string>): Port[] {
  const whole = [...wiped].flatMap((id) => (before.cages[id] ? portsOf(before, before.cages[id]) : []));
  return [...new Set([...whole, ...attempts.flatMap(({ operation }) => before.ports[operation.subject] ?? [])])];
}

export function leftovers(trail: Trail, wiped: ReadonlySet<string>, after: State): string[] {
  const { before, attempts } = trail;
  const sent = ({ status }: Attempt): boolean => status !== 'failed';
  const left = attempts
    .filter(sent)
    .flatMap(({ operation: { permanent }, status }) =>
      permanent === undefined
        ? []
        : `${permanent}${status === 'started' ? ', if the write that was under way went through' : ''}`,
    );
  const unknowable = (name: string, key: string): string =>
    `${name}: its earlier ${key} setting could not be read, so it was not put back`;
  const seen = new Set<string>();
  for (const { operation, disturbed = {} } of attemptsToUndo(trail, wiped, after).filter(sent)) {
    const { name, setting, subject, from, unverified } = operation;
    if (from === undefined && unverified && !seen.has(`${setting} ${subject}`)) left.push(unknowable(name, setting));
    for (const key of [setting, ...Object.keys(disturbed)]) seen.add(`${key} ${subject}`);
  }
  for (const port of portsAtRisk(trail, wiped)) {
    const now = after.ports[port.id];
    if (!now) {
      if (wiped.has(port.cage) && !isLost(after, port.cage)) left.push(`${port.name} is missing`);
      continue;
    }
    const written = (key: string): boolean =>
      attempts.some(
        (attempt) => sent(attempt) && attempt.operation.setting === key && attempt.operation.subject === port.id,
      );
    const lost = wiped.has(port.cage)
      ? unknowableSettings(before, port).filter((key) => now.ifindex !== port.ifindex || written(key))
      : [];
    left.push(...lost.map((key) => unknowable(port.name, key)));
    const disrupted = attempts.some(({ operation }) => operation.subject === port.id && operation.disrupts);
    if (disrupted || wiped.has(port.cage)) left.push(...lostUsage(port, now, before.stack?.outline));
  }
  for (const id of wiped) {
    const kept = after.devices[id]?.representors ?? [];
    const gone = before.devices[id]?.representors?.filter((name) => !kept.includes(name)) ?? [];
    if (gone.length > 0) left.push(`${id} has lost ${listed('representor', gone)}`);
  }
  return [...new Set(left)];
}

/** Addresses and routes are compared here only for a run that recorded no stack. */
function lostUsage({ name, usage: earlier }: Port, { usage: now }: Port, outline = false): string[] {
  const lost = (noun: string, were: string[] = [], are: string[] = []): string[] => {
    const gone = were.filter((item) => !are.includes(item));
    return outline && gone.length > 0 ? [`${name} has lost ${listed(noun, gone, 20)}`] : [];
  };
  return [
    earlier.master === undefined || earlier.master === now.master
      ? []
      : `${name} is no longer a member of ${earlier.master}`,
    lost('address', earlier.addresses, now.addresses),
    lost('route', earlier.routes, now.routes),
  ].flat();
}
