import { readFileSync } from 'node:fs';

/** Whether a netdev forwards IPv4 or IPv6. The sysctls are those of the caller's network namespace. */
export function forwards(name: string): boolean {
  return ['ipv4', 'ipv6'].some((family) => {
    try {
      return readFileSync(`/proc/sys/net/${family}/conf/${name}/forwarding`, 'utf8').trim() !== '0';
    } catch {
      return false;
    }
  });
}
