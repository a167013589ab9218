/** The limits on the packets that a device sends to the CPU. */
import { call } from '../netlink/generic.js';
import { Netlink } from '../netlink/netlink.js';
import { dumpOfDevice, handleAttributes } from './handle.js';
import { operations } from './operations.js';

/** In packets per second, and packets. */
export interface Policer {
  rate: number;
  burst: number;
}

/** By id. */
export function getPolicers(netlink: Netlink, handle: string): Record<string, Policer> {
  const policers = dumpOfDevice(netlink, operations.policerGet, handle).map((reply): [number, Policer] => [
    reply.require('trap-policer-id'),
    { rate: Number(reply.require('trap-policer-rate')), burst: Number(reply.require('trap-policer-burst')) },
  ]);
  return Object.fromEntries(policers);
}

/** What is left out stays as it is. */
export function setPolicer(netlink: Netlink, handle: string, id: number, { rate, burst }: Partial<Policer>): string[] {
  const values = { 'trap-policer-id': id, 'trap-policer-rate': rate, 'trap-policer-burst': burst };
  return call(netlink, operations.policerSet, { ...handleAttributes(handle), ...values }).warnings;
}
