/** What the harness's own tests load into the agent. */
import { readdirSync } from 'node:fs';

export function netdevsStartingWith(prefix: string): string[] {
  return readdirSync('/sys/class/net').filter((name) => name.startsWith(prefix));
}

export function fail(): never {
  throw Object.assign(new Error('as asked'), { errno: 5 });
}
