import { readlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { useNamespace } from '../support/index.js';

const PROBE = 'test/support/probe.ts';

describe('a namespace', () => {
  const namespace = useNamespace();

  test("has its own netdevs, and leaves this machine's files alone", async () => {
    expect(await namespace.sh('readlink /proc/self/ns/net')).not.toContain(readlinkSync('/proc/self/ns/net'));
    expect(await namespace.taps(2)).toEqual(await namespace.run(PROBE, 'netdevsStartingWith', 'tap'));
    await expect(namespace.write('../../../outside', '')).rejects.toThrow('may not be written');
    await namespace.reset();
    expect(Object.keys(await namespace.links())).toEqual(['lo']);
  });
});
