/** Serves `/metrics` and `/healthz`. */
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Registry } from 'prom-client';
import { escapeInvisible, messageOf, Refusal } from '../base/index.js';
import { registryFor } from './metrics.js';
import type { Watcher } from './watcher.js';

export interface ListenAddress {
  host: string;
  port: number;
}

interface Answer {
  code: number;
  body: string;
  type?: string;
}

const MAX_CONNECTIONS = 64;
const IDLE_TIMEOUT_MS = 30_000;

async function answer({ method, url = '' }: IncomingMessage, watcher: Watcher, registry: Registry): Promise<Answer> {
  if (method !== 'GET' && method !== 'HEAD') return { code: 405, body: 'only GET and HEAD are served\n' };
  const [path] = url.split('?');
  if (path === '/metrics') return { code: 200, body: await registry.metrics(), type: registry.contentType };
  if (path !== '/healthz') return { code: 404, body: 'try /metrics or /healthz\n' };
  const { fault } = watcher.status;
  return fault === undefined ? { code: 200, body: 'ok\n' } : { code: 503, body: `${escapeInvisible(fault)}\n` };
}

/** Resolves, once it listens, to what stops it. */
export async function serveMetrics(watcher: Watcher, { host, port }: ListenAddress): Promise<() => void> {
  const { log } = watcher.site;
  const registry = registryFor(watcher);
  const server = createServer((request, response) => {
    void answer(request, watcher, registry)
      .catch((error: unknown): Answer => ({ code: 500, body: `${messageOf(error)}\n` }))
      .then(({ code, body, type = 'text/plain; charset=utf-8' }) =>
        response.writeHead(code, { 'content-type': type }).end(body),
      );
  });
  server.maxConnections = MAX_CONNECTIONS;
  server.timeout = IDLE_TIMEOUT_MS;
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new Refusal('CANNOT_LISTEN', `cannot serve metrics: ${messageOf(error)}`);
  }
  server.on('error', (error) => log.warn({ code: 'METRICS' }, `the metrics listener failed: ${error.message}`));
  const bound = server.address() as AddressInfo;
  const url = `http://${bound.family === 'IPv6' ? `[${bound.address}]` : bound.address}:${bound.port}/metrics`;
  log.info({ code: 'LISTENING', url }, `serving ${url}`);
  return () => server.close().closeAllConnections();
}
