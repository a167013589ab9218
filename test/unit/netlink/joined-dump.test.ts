import { constants } from 'node:os';
import { expect, test } from 'vitest';
import { dumpJoined, type Listing } from '../../../src/netlink/joined-dump.js';
import { Netlink } from '../../../src/netlink/netlink.js';
import { type Answer, done, message, scripted } from './scripted-kernel.js';

const DUMP_INTR = 0x10;
const request = { name: 'test get', protocol: 16, type: 30, header: [], attributes: [], table: {} };

/** Each letter is an entry, in a batch of its own. */
const pass =
  (letters: string, flags = 0): Answer =>
  (n) => [...[...letters].map((letter) => message(30, n, Buffer.from(letter))), done(n, 0, {}, flags)];
const marked = (letters: string) => pass(letters, DUMP_INTR);
const tooLarge: Answer = (n) => [done(n, constants.errno.EMSGSIZE)];

test.each<[string, Answer[], Partial<Listing<string>>, string]>([
  ['one batch is read once', [pass('a')], {}, 'a'],
  ['what either pass skips is there, and nothing twice', [pass('aac'), pass('ab'), pass('bbc')], {}, 'bca'],
  ['a list that keeps growing is read four times', ['ab', 'ac', 'ad', 'ae'].map(marked), {}, 'aebcd'],
  ['an unmarked pass is whole where the kernel marks skips', [marked('ax'), pass('ab')], { marksSkips: true }, 'ab'],
  [
    'what the last pass lacks is asked for',
    [marked('abx'), marked('a')],
    { recheck: (letter) => (letter === 'x' ? undefined : letter) },
    'ab',
  ],
  ['an entry may be too large for a new socket', [pass('ab'), pass('ac'), tooLarge, pass('abc')], {}, 'abc'],
])('%s', (_, answers, options, expected) => {
  const system = scripted(...answers);
  const listing: Listing<string> = { read: ({ payload }) => [payload.toString()], keyOf: (each) => each, ...options };
  expect(dumpJoined(new Netlink(system), request, listing).join('')).toBe(expected);
  expect(system.open.size).toBe(1);
});
