import { InvalidArgumentError } from 'commander';
import type { ListenAddress } from '../../../watch/metrics-server.js';

const MAX_PORT = 65_535;

/** `9732`, `10.0.0.1:9732` or `[::1]:9732`. With no host it is loopback. */
export function parseListenAddress(text: string): ListenAddress {
  const [, bracketed, plain, port] = /^(?:(?:\[([^\]]+)\]|([^:[\]]*)):)?(\d+)$/.exec(text) ?? [];
  if (port !== undefined && Number(port) <= MAX_PORT)
    return { host: bracketed ?? (plain || '127.0.0.1'), port: Number(port) };
  throw new InvalidArgumentError(
    'Expected a port, or an address and a port, such as 9732, 10.0.0.1:9732 or [::1]:9732.',
  );
}
