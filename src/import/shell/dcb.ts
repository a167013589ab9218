/** iproute2's `dcb`, whose words are our keys. */
import type { Draft } from '../kit/draft.js';
import { close, type Fact, list, textOf } from '../kit/import-file.js';
import { type Call, netdevOf, optionsOf, type Tool } from './call.js';

const withoutFlags = (args: string[]): string[] => args.filter((word) => !/^-[a-mo-zN]$/.test(word));
const BINARY_UNITS = { ki: 2 ** 10, mi: 2 ** 20, gi: 2 ** 30 };
const BITS_PER_UNIT: Record<string, number> = { '': 1, k: 1e3, m: 1e6, g: 1e9, t: 1e12, ...BINARY_UNITS };

/** To `dcb`, a bare rate is in bit/s, and `bps` means bytes. */
function rateOf(typed: string): string {
  const [, amount, prefix = '', unit] = /^([\d.]+)(?:([kmg]i?|t)?(bit|bps))?$/.exec(typed.toLowerCase()) ?? [];
  const kbps = (Number(amount) * (BITS_PER_UNIT[prefix] ?? NaN) * (unit === 'bps' ? 8 : 1)) / 1000;
  return Number.isNaN(kbps) ? typed : kbps === 0 ? '0' : `${Math.floor(kbps)}k`;
}

function setMap(port: Draft, path: string, option: Fact): void {
  for (const item of (textOf(option) ?? '').split(' ')) {
    const [key = '', value = ''] = item.split(':');
    if (key === 'all') port.unset(path, option);
    const decimal = /^0x[0-9a-f]+$/i.test(key) ? String(Number(key)) : key;
    port.set(`${path}.${decimal}`, option, option.key === 'tc-maxrate' ? rateOf(value) : value);
  }
}

function flush(port: Draft, options: readonly Fact[], whole: Fact): void {
  for (const key of ['dscp-prio', 'default-prio']) {
    const fact = options.length === 0 ? whole : options.find((option) => option.key === key);
    if (!fact) continue;
    port.unset(`dcb.app.${key}`, fact);
    port.set(`dcb.app.${key}`, fact, 'none');
  }
}

function read(call: Call): void {
  const [object = '', verb = '', dev, name, ...words] = withoutFlags(call.args);
  const verbs = object === 'app' ? /^(?:add|replace|flush)$/ : /^set$/;
  if (!/^(?:pfc|ets|app|maxrate|buffer)$/.test(object) || dev !== 'dev' || name === undefined) return;
  if (!verbs.test(verb)) return list(call.fact, 'it depends on what the port has already');
  const port = netdevOf(call, name);
  const arity = (_: string, rest: readonly string[]): number => {
    const end = rest.findIndex((word) => !/:|^\d/.test(word));
    return verb === 'flush' ? 0 : end < 0 ? rest.length : end || 1;
  };
  const options = optionsOf(call, name, words, arity);
  if (verb === 'flush') return flush(port, options, call.fact);
  for (const option of options) {
    const path = `dcb.${object}.${option.key}`;
    if (!textOf(option)?.includes(':')) port.set(path, option);
    else {
      // A table that was flushed is now filled.
      if (port.get(path) === 'none') close(port.settings.get(path)?.fact);
      port.settings.delete(path);
      setMap(port, path, option);
    }
  }
}

export const dcb: Tool = { passesOver: (args) => /^(?:show|help)$/.test(withoutFlags(args)[1] ?? 'help'), read };
