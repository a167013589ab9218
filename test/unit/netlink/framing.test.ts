import { constants } from 'node:os';
import { describe, expect, test } from 'vitest';
import { attribute, encode, nest } from '../../../src/netlink/codec.js';
import type { Request } from '../../../src/netlink/message.js';
import { Netlink } from '../../../src/netlink/netlink.js';
import { u32 } from '../../../src/netlink/value-types.js';
import { ack, done, message, scripted, type Answer } from './scripted-kernel.js';

const { EBUSY, EINTR, EINVAL, EIO, ENOBUFS, EOPNOTSUPP } = constants.errno;
const DUMP_INTR = 0x10;

const table = {
  header: attribute(1, nest({ index: attribute(1, u32), flags: attribute(3, u32) })),
  mtu: attribute(4, u32),
};
/** Its `header` is at offset 20, `header.index` at 24 and `mtu` at 32. */
const request: Request = {
  name: 'test get',
  protocol: 16,
  type: 30,
  header: [0, 0, 0, 0],
  attributes: encode(table, { header: { index: 1 }, mtu: 2 }),
  table,
};

const reply = (sequence: number, text: string, flags = 0) => message(30, sequence, Buffer.from(text), flags);
const texts = ({ replies }: { replies: { payload: Buffer }[] }) => replies.map(({ payload }) => payload.toString());
const connect = (...answers: Answer[]) => new Netlink(scripted(...answers));

describe('a request', () => {
  test('returns its replies and the warning of a success', () => {
    const response = connect((n) => [reply(n, 'a'), ack(n, 0, { text: 'reboot first' })]).request(request);
    expect([texts(response), response.warnings]).toEqual([['a'], ['reboot first']]);
  });

  test('reads on past a DONE to its ACK', () => {
    expect(() => connect((n) => [reply(n, 'a'), done(n), ack(n, EIO)]).request(request)).toThrow('(EIO)');
  });

  test.each([
    [EINVAL, { text: 'too big', offset: 32 }, 'test get: too big (EINVAL, attribute mtu)'],
    [EINVAL, { offset: 24 }, 'test get: invalid argument (EINVAL, attribute header.index)'],
    [EINVAL, { missing: 4 }, 'test get: invalid argument (EINVAL, missing attribute mtu)'],
    [EINVAL, { missing: 3, in: 20 }, 'test get: invalid argument (EINVAL, missing attribute header.flags)'],
    [EOPNOTSUPP, {}, 'test get: operation not supported (EOPNOTSUPP)'],
    [129, {}, 'test get: key was rejected (EKEYREJECTED)'],
    [999, {}, 'test get: error 999 (E999)'],
  ])('errno %d with %o reads well, capped or not', (errno, details, text) => {
    const netlink = connect(
      (n) => [ack(n, errno, details)],
      (n, sent) => [ack(n, errno, details, sent)],
    );
    expect(() => netlink.request(request)).toThrow(expect.objectContaining({ errno, message: text }));
    expect(() => netlink.request(request)).toThrow(expect.objectContaining({ errno, message: text }));
  });

  test('ignores other senders and other sequence numbers, and outlasts a signal', () => {
    const netlink = connect((n) => [
      { bytes: ack(n), port: 4242 },
      ack(n - 1),
      EINTR,
      reply(n + 1, 'x'),
      ack(n, EBUSY),
    ]);
    expect(() => netlink.request(request)).toThrow('(EBUSY)');
  });

  test.each([
    ['EINTR', []],
    ['ENOBUFS', [ENOBUFS]],
  ])('fails with %s rather than wait for an answer that was lost', (code, arrivals) => {
    expect(() => connect(() => arrivals).request(request)).toThrow(`it may have taken effect (${code})`);
  });

  test("takes a reply far larger than a dump's", () => {
    const big = 'x'.repeat(2_000_000);
    expect(texts(connect((n) => [reply(n, big), ack(n)]).request(request))).toEqual([big]);
  });

  test('that is slow has a socket of its own, which closes whatever the result', async () => {
    const system = scripted(
      (n) => [ack(n, 0, { text: 'first' })],
      (n) => [ack(n, EIO)],
    );
    const netlink = new Netlink(system);
    const results = Promise.allSettled([netlink.requestSlow(request), netlink.requestSlow(request)]);
    expect(system.open.size).toBe(2);
    expect(await results).toMatchObject([{ value: { warnings: ['first'] } }, { reason: { code: 'EIO' } }]);
    expect(system.open.size).toBe(0);
  });
});

describe('a dump', () => {
  const whole: Answer = (n) => [
    Buffer.concat([reply(n, 'a'), reply(n, 'bb')]),
    Buffer.concat([reply(n, 'c'), done(n)]),
  ];

  test('joins its datagrams', () => {
    expect(texts(connect(whole).dump(request))).toEqual(['a', 'bb', 'c']);
  });

  test('fails on an errno in DONE, and when it cannot start', () => {
    const netlink = connect(
      (n) => [reply(n, 'a'), done(n, EIO, { text: 'bad port' })],
      (n) => [ack(n, EBUSY)],
    );
    expect(() => netlink.dump(request)).toThrow('test get: bad port (EIO)');
    expect(() => netlink.dump(request)).toThrow('(EBUSY)');
  });

  test('starts again when any message or DONE is marked interrupted', () => {
    const netlink = connect(
      (n) => [reply(n, 'old'), reply(n, 'old', DUMP_INTR), done(n)],
      (n) => [reply(n, 'old'), done(n, 0, {}, DUMP_INTR)],
      whole,
    );
    expect(texts(netlink.dump(request))).toEqual(['a', 'bb', 'c']);
  });

  test('gives up on a list that never holds still', () => {
    const restless = Array<Answer>(100).fill((n) => [done(n, 0, {}, DUMP_INTR)]);
    expect(() => connect(...restless).dump(request)).toThrow('the list changed during each');
  });

  test.each<[string, Answer]>([
    ['was cut short', (n) => [reply(n, 'x'.repeat(5_000_000)), reply(n, 'rest')]],
    ['malformed netlink message', (n) => [reply(n, 'abcdefgh').subarray(0, 20), reply(n, 'rest')]],
  ])('that fails with "%s" leaves nothing for the next one', (error, broken) => {
    const system = scripted(broken, whole);
    const netlink = new Netlink(system);
    expect(() => netlink.dump(request)).toThrow(error);
    expect(system.open.size).toBe(0);
    expect(texts(netlink.dump(request))).toEqual(['a', 'bb', 'c']);
  });
});

test('a subscription reports an overflow after the events that were left, and closes with the connection', () => {
  const system = scripted();
  const netlink = new Netlink(system);
  const heard: string[] = [];
  const subscription = netlink.subscribe(0, 1, {
    onEvent: ({ payload }) => heard.push(payload.toString()),
    onOverflow: () => heard.push('overflow'),
  });
  system.open.get(1)?.push(ENOBUFS, reply(0, 'a'), { bytes: reply(0, 'foreign'), port: 7 }, reply(0, 'b'));
  subscription.drain();
  subscription.drain();
  expect(heard).toEqual(['a', 'b', 'overflow']);
  netlink.close();
  expect(system.open.size).toBe(0);
});
