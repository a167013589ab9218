import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expandKey, formatRange, formatRanges, parseKey } from '../../../src/base/ranges.js';

test.each([
  ['swp1', 'swp1'],
  ['br-lan', 'br-lan'],
  ['p1-3', 'p1 p2 p3'],
  ['swp1s0-1', 'swp1s0 swp1s1'],
  ['swp1-2s0-1', 'swp1s0 swp1s1 swp2s0 swp2s1'],
  ['swp1-2,5-6', 'swp1 swp2 swp5 swp6'],
  ['swp1, swp3', 'swp1 swp3'],
  ['swp1,2s0-1', 'swp1 swp2s0 swp2s1'],
  ['swp[9-10]', 'swp9 swp10'],
  ['swp[1,3-4]s[0-0]', 'swp1s0 swp3s0 swp4s0'],
  ['swp1-swp3', 'swp1 swp2 swp3'],
  ['lan08-10', 'lan08 lan09 lan10'],
  ['Ethernet8,Ethernet16-17', 'Ethernet8 Ethernet16 Ethernet17'],
  ['l2p1-2,4', 'l2p1 l2p2 l2p4'],
  ['enp3s0np0,1', 'enp3s0np0 enp3s0np1'],
  ['pci/0000:03:00.0/p1-2,p4', 'pci/0000:03:00.0/p1 pci/0000:03:00.0/p2 pci/0000:03:00.0/p4'],
  ['i2c/2-0048/p1,2', 'i2c/2-0048/p1 i2c/2-0048/p2'],
])('expands %s', (key, names) => {
  expect(expandKey(key)).toEqual(names.split(' '));
  expect(parseKey(key).fault).toBeUndefined();
});

test.each([
  ['swp8-5', 'runs backwards'],
  ['swp1-', 'lacks its end'],
  ['swp1-2-3', 'two ends'],
  ['swp[1-4', 'brackets'],
  ['swp1,,2', 'comma'],
  ['swp1–4', 'plain hyphen'],
  ['swp1s0,2', 'a cage or a subport'],
  ['swp1-4000000000', 'limit of 4096'],
])('%s is no range', (key, fault) => {
  expect(expandKey(key)).toEqual([key]);
  expect(parseKey(key).fault).toContain(fault);
});

test.each([
  ['swp10 swp2 swp1 swp3 swp9', 'swp1-3,9-10'],
  ['p1s0 p1s1 p2s0 p2s1 p3', 'p1-2s0-1,p3'],
  ['eth0 swp1 uplink', 'eth0,swp1,uplink'],
])('folds %s', (names, key) => {
  expect(formatRange(names.split(' '))).toBe(key);
});

test('a name that reads as a range keeps a key of its own', () => {
  expect(formatRanges(['lan1-2', 'lan3', 'lan4'])).toEqual(['lan3-4', 'lan1-2']);
});

test('a printed range parses back to the same ports', () => {
  const name = fc
    .tuple(
      fc.constantFrom('swp', 'p', 'l1p', 'sw1p', 'enp3s0np', 'eth0', 'br-', 'pci/0000:03:00.0/p', 'i2c/2-0048/p'),
      fc.nat(9),
      fc.constantFrom('', '', '', 's0', 's1', 's2', 'x'),
    )
    .map((parts) => parts.join(''));
  fc.assert(
    fc.property(fc.uniqueArray(name, { maxLength: 60, size: 'max' }), (names) => {
      expect(formatRanges(names).flatMap(expandKey).sort()).toEqual([...names].sort());
    }),
    { seed: 7, numRuns: 500 },
  );
});
