/** What the tests of stored state share, in a namespace and in the lab. */
import type { Sandbox } from '../support/sandbox.js';

export const mtus = async (box: Sandbox, namespace?: string): Promise<Record<string, number>> => {
  const links = JSON.parse(await box.sh(`ip ${namespace ? `-n ${namespace}` : ''} -j link`));
  return Object.fromEntries(links.filter(({ ifname }) => /^(eth|wan)/.test(ifname)).map((l) => [l.ifname, l.mtu]));
};

export const SWAP_NAMES = 'ip link set eth0 name spare; ip link set eth1 name eth0; ip link set spare name eth1';

/** A script's prefix, for a command that is to see another boot id. */
export const inBoot = (bootId: string): string =>
  `echo ${bootId} > boot_id; unshare --mount sh -ec 'mount --bind boot_id /proc/sys/kernel/random/boot_id; exec "$@"' sh`;

/** Keeps the timer from rolling back until `script` has run, however slow the machine is. */
export async function beforeTheTimer(box: Sandbox, config: string, script: string): Promise<void> {
  await box.write('config.yaml', config);
  await box.sh(`
    $PORTSTATE apply --confirm 1s config.yaml
    timer=$(grep -oP '"pid":\\K\\d+' ${box.stateDir}/timer.json)
    kill -STOP $timer
    ${script}
    kill -CONT $timer
    until grep -q expired ${box.stateDir}/ledger.json; do [ $SECONDS -lt 120 ]; sleep 0.1; done`);
}
