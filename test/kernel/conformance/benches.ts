/** The hardware that is tested together. Ports do not affect each other, so each carries a case of its own. */
import { type Card, CARDS, type Lab, type Switch } from '../../support/index.js';

/** Loads fresh hardware, and gives the ports of each driver, by its heading in the manual's table. */
export type Bench = (lab: Lab) => Promise<Record<string, string[]>>;

const PORTS = 12;

export async function cards(lab: Lab): ReturnType<Bench> {
  await lab.reset('none');
  const ports: Record<string, string[]> = {};
  for (const card of Object.keys(CARDS) as Card[]) ports[card] = [await lab.card(card)];
  return ports;
}

export const mlxsw =
  (model: Switch): Bench =>
  async (lab) => {
    // The last cage is empty, and cages come in pairs.
    await lab.resetSwitch(model, `cages=${PORTS + 2}`);
    return { [`mlxsw ${model.toUpperCase()}`]: Array.from({ length: PORTS }, (_, index) => `swp${index + 1}`) };
  };

/** A port has carrier while it is linked to a peer that is up. */
export async function netdevsim(lab: Lab): ReturnType<Bench> {
  await lab.reset('none');
  const ports = await lab.netdevsim(PORTS, 4);
  const peers = await lab.netdevsim(PORTS);
  const links = ports.map(
    (port, index) => `
      read near < /sys/class/net/${port}/ifindex; read far < /sys/class/net/${peers[index]}/ifindex
      echo "3:$near 3:$far" > /sys/bus/netdevsim/link_device`,
  );
  // A new port claims carrier until it has been down once.
  const turns = [...[...peers, ...ports].map((port) => `${port} up`), ...ports.map((port) => `${port} down`)];
  await lab.sh(`exec 3< /proc/self/ns/net; ${links.join('')}
    ip -batch - <<< '${turns.map((turn) => `link set ${turn}`).join('\n')}'`);
  return { netdevsim: ports };
}
