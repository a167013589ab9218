/** The messages of a multicast group, named and decoded by a spec. */
import { Refusal } from '../base/index.js';
import { readMessage, subscribeGroup } from '../netlink/generic.js';
import type { Listener } from '../netlink/listener.js';
import type { Message } from '../netlink/message.js';
import type { Netlink } from '../netlink/netlink.js';
import { emptySet, structOf } from './containers.js';
import { type JsonObject, unknownName } from './json.js';
import { type Layout, readBody } from './layout.js';
import { requestsOf, runningFamily, type Spec } from './spec.js';

export interface SpecEvent {
  command: number;
  /** Left out where the spec lacks the command. */
  name?: string;
  attributes: JsonObject;
}

/** For a command that the spec lacks: what all its requests have in common. devlink's spec lists no notification. */
function sharedLayout(spec: Spec): Layout {
  const [first, ...others] = requestsOf(spec);
  const shared = <Part extends keyof Layout>(part: Part): Layout[Part] | undefined =>
    others.every((other) => other[part] === first?.[part]) ? first?.[part] : undefined;
  return { header: shared('header') ?? structOf({}), attributes: shared('attributes') ?? emptySet() };
}

export function readEvent(spec: Spec, message: Message): SpecEvent {
  const { command } = readMessage({}, message);
  const matching = spec.operations.filter(({ replyCommand }) => replyCommand === command);
  const operation = matching.find(({ isNotification }) => isNotification) ?? matching[0];
  return { command, name: operation?.name, attributes: readBody(operation ?? sharedLayout(spec), message) };
}

/**
 * Has joined the group when it returns, and resolves after `count` events or once `signal` aborts. The group is looked
 * up in the running kernel, since many specs leave theirs out.
 */
export function follow(
  netlink: Netlink,
  spec: Spec,
  { group, count, signal }: { group: string; count: number; signal: AbortSignal },
  listener: Listener<SpecEvent>,
): Promise<void> {
  const { family } = spec;
  const groups = [...runningFamily(netlink, family).groups.keys()];
  if (!groups.includes(group)) throw new Refusal('BAD_REQUEST', unknownName(`${family} group`, group, groups));
  let left = count;
  let settle = (): void => {};
  const end = (): void => {
    subscription.close();
    signal.removeEventListener('abort', end);
    settle();
  };
  const subscription = subscribeGroup(netlink, { family, group }, (message) => readEvent(spec, message), {
    onEvent(event) {
      listener.onEvent(event);
      if (--left === 0) end();
    },
    onOverflow: () => listener.onOverflow(),
  });
  return new Promise((resolve) => {
    settle = resolve;
    if (signal.aborted) end();
    else signal.addEventListener('abort', end);
  });
}
