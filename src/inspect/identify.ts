import { type Code, codeOf, messageOf, Refusal } from '../base/index.js';
import { identify } from '../ethtool/ioctls.js';
import type { Site } from '../ledger/site.js';
import { glance, kernelOf, portOfCage } from '../runs/glance.js';

const REFUSALS: Partial<Record<string, [code: Code, message: string]>> = {
  EPERM: ['NO_CAPABILITY', 'the kernel lets only root (CAP_NET_ADMIN) blink an LED'],
  EBUSY: ['BUSY', 'another port is blinking, and the kernel blinks one at a time'],
  EOPNOTSUPP: ['UNSUPPORTED', "the port's driver cannot blink its LED"],
};

export interface BlinkOptions {
  seconds: number;
  signal: AbortSignal;
  onStart(name: string): void;
}

/** Resolves to the port's name once the time is over, or within a second of an abort. */
export async function blink(site: Site, key: string, options: BlinkOptions): Promise<string> {
  const { name, ifindex } = portOfCage(glance(site), key);
  const netlink = kernelOf(site, 'LEDs');
  options.onStart(name);
  try {
    await identify(netlink, ifindex, options.seconds, options.signal);
  } catch (error) {
    const [code, message] = REFUSALS[codeOf(error) ?? ''] ?? ['WRITE_FAILED', messageOf(error)];
    throw new Refusal(code, `${name}: ${message}`, { cause: error });
  }
  return name;
}
