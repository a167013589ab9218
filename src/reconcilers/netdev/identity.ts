/** What a netdev has that no config key sets. It is only ever put back, on a port that was destroyed. */
import * as z from 'zod/mini';
import { describeMap, differing, isEmpty, pick, shape, type TypeOf } from '../../base/index.js';
import { edit, wantOf } from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import { addAltname, setFlags, setGroup, setMac, setName, setTxQueueLength } from '../../rtnetlink/link-settings.js';
import { getLink, getLinkNamed, type Link } from '../../rtnetlink/links.js';
import { deviceOf } from '../hardware/topology.js';
import { fromLinks, type ObservedPort, portSetting } from '../kit/port-setting.js';

const identitySchema = shape(() =>
  z.object({
    name: z.string(),
    /** Joined by spaces, which no name can hold. */
    altnames: z.string(),
    address: z.string(),
    txqueuelen: z.int(),
    group: z.int(),
    arp: z.boolean(),
    multicast: z.boolean(),
    promisc: z.boolean(),
    allmulti: z.boolean(),
  }),
);
type Identity = TypeOf<typeof identitySchema>;

/** Stands for the address that the driver gives the port, which is not known before the port exists. */
const PERMANENT = 'permanent';

export function defaultIdentity(name: string): Identity {
  const flags = { arp: true, multicast: true, promisc: false, allmulti: false };
  return { name, altnames: '', address: PERMANENT, txqueuelen: 1000, group: 0, ...flags };
}

function identityOf(link: Link): Identity {
  const own = link.bondSlave?.permanentMac ?? link.mac;
  return {
    name: link.name,
    altnames: link.altnames.join(' '),
    address: own === undefined || own === link.permanentMac ? PERMANENT : own,
    txqueuelen: link.txQueueLength,
    group: link.group,
    ...link.flags,
  };
}

const namesIn = (altnames = ''): string[] => altnames.split(' ').filter(Boolean);

export const identity = portSetting<Identity, Partial<Identity>>({
  key: 'identity',
  stages: ['identity'],
  traits: { keyed: true },
  schema: identitySchema,
  reading: { ...fromLinks(identityOf), cost: undefined },
  capture: ({ reading }) => reading,
  describe: (value) => describeMap({ ...value, ...(value.altnames === '' && { altnames: 'none' }) }),
  fresh: (_, { port }) => defaultIdentity(port.name),

  change(wanted, { port, reading, context }) {
    const to: Partial<Identity> = differing(wanted, reading);
    // This is only for stored states that lack the reading of the setting itself.
    if (wantOf(context.target, 'txqueuelen', port.id)) delete to.txqueuelen;
    // Those that udev has added meanwhile stay.
    if (namesIn(wanted.altnames).every((name) => namesIn(reading.altnames).includes(name))) delete to.altnames;
    return isEmpty(to) ? undefined : { to, from: pick(reading, (key) => key in to) };
  },

  write(netlink, { name, altnames, address, txqueuelen, group, ...flags }, observed) {
    const { ifindex, altnames: present } = observed.port;
    const mac = address === PERMANENT ? getLink(netlink, ifindex)?.permanentMac : address;
    return [
      name === undefined ? [] : rename(netlink, name, observed),
      namesIn(altnames).flatMap((altname) => (present.includes(altname) ? [] : addAltname(netlink, ifindex, altname))),
      mac === undefined ? [] : setMac(netlink, ifindex, mac),
      txqueuelen === undefined ? [] : setTxQueueLength(netlink, ifindex, txqueuelen),
      group === undefined ? [] : setGroup(netlink, ifindex, group),
      isEmpty(flags) ? [] : setFlags(netlink, ifindex, flags),
    ].flat();
  },

  predict(value, { state, port, reading }) {
    const next = { ...reading, ...value };
    Object.assign(edit(state, port), { name: next.name, altnames: namesIn(next.altnames) });
    return next;
  },
});

/** The kernel may have given the name to another new port of the device. That one steps aside, and gets its own turn. */
function rename(netlink: Netlink, name: string, { state, port }: ObservedPort<Identity>): string[] {
  const named = getLinkNamed(netlink, name);
  const holder = named?.name === name && named.ifindex !== port.ifindex ? named : undefined;
  const sibling = Object.values(state.ports).find(({ ifindex }) => ifindex === holder?.ifindex);
  if (sibling && !holder?.adminUp && deviceOf(state, sibling.id) === deviceOf(state, port.id)) {
    setName(netlink, sibling.ifindex, 'eth%d');
  }
  return setName(netlink, port.ifindex, name);
}
