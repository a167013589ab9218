/** QEMU's network cards and netdevsim. A card has a netdev only while its driver is bound to it. */
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { CARDS, type Card } from '../cards.js';
import { requireModule } from './driver.js';

const NETDEVSIM = '/sys/bus/netdevsim';

/** Each card's name on its bus, known from the first time that it was bound. */
const addresses = new Map<Card, string>();

const list = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder) : []);
const driverFolder = (card: Card): string => `/sys/bus/${CARDS[card].bus}/drivers/${card}`;

function boundAddress(card: Card): string | undefined {
  const address = list(driverFolder(card)).find((name) => /^(0000:|virtio\d)/.test(name));
  if (address) addresses.set(card, address);
  return address;
}

function unbind(card: Card): void {
  const address = boundAddress(card);
  if (address) writeFileSync(`${driverFolder(card)}/unbind`, address);
}

/** Starts the card's driver anew, and gives the netdev's name. */
export function plugCard(card: Card): string {
  if (!requireModule(card)) {
    unbind(card);
    writeFileSync(`${driverFolder(card)}/bind`, addresses.get(card) ?? '');
  }
  const [name] = list(`${driverFolder(card)}/${boundAddress(card)}/net`);
  if (!name) throw new Error(`${card} made no netdev`);
  return name;
}

/** Adds the next netdevsim device, from `netdevsim/netdevsim1`, and gives the names of its ports. */
export function addNetdevsim(ports: number, queues: number): string[] {
  requireModule('netdevsim');
  const id = list(`${NETDEVSIM}/devices`).length + 1;
  writeFileSync(`${NETDEVSIM}/new_device`, `${id} ${ports} ${queues}`);
  return list(`${NETDEVSIM}/devices/netdevsim${id}/net`).sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
}

export function removeCards(): void {
  for (const card of Object.keys(CARDS) as Card[]) unbind(card);
  for (const name of list(`${NETDEVSIM}/devices`)) writeFileSync(`${NETDEVSIM}/del_device`, name.replace(/\D/g, ''));
}
