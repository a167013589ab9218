/** Runs inside a namespace or the lab: an HTTP client, and a controller whose clock the test sets. */
import { get as httpGet, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { openSite } from '../../src/runs/open-site.js';
import { ConfigFiles } from '../../src/watch/config-files.js';
import { Controller } from '../../src/watch/controller.js';

let controller: Controller | undefined;
let clockMs = 0;
const warnings: string[] = [];

export async function get(url: string): Promise<{ code?: number; body: string }> {
  const response = await new Promise<IncomingMessage>((resolve, reject) =>
    httpGet(url, { agent: false }, resolve).on('error', reject),
  );
  return { code: response.statusCode, body: await text(response) };
}

export async function start(file: string, stateDir: string): Promise<void> {
  controller?.site.machine.close();
  const keep = (_: object, message: string): void => void warnings.push(message);
  const site = await openSite({ stateDir, log: { info: () => undefined, warn: keep, error: keep } });
  controller = new Controller(site, new ConfigFiles([file], () => 'leaf1'), { now: () => clockMs });
}

/** Makes passes at this time until it rests. Gives the seconds until it wants the next, and its warnings. */
export async function lookAt(seconds: number): Promise<{ nextIn: string; warnings: string[] }> {
  clockMs = seconds * 1000;
  let waitMs: number | undefined;
  do waitMs = await controller?.pass();
  while (waitMs === 0);
  return { nextIn: `${Number(waitMs) / 1000}`, warnings: warnings.splice(0) };
}
