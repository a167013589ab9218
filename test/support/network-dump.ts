/** What stands on the netdevs, as the stock tools print it, without what time, the kernel or a new ifindex changes. */
import type { Sandbox } from './sandbox.js';

const SCRIPT = `
  ip -o link | sed -E 's/^[0-9]+: //; s/ (qdisc|state) [A-Za-z_]+//g; s/,?(NO-CARRIER,|LOWER_UP|M-DOWN)//g' | sort
  ip -o address | grep -v ' fe80:' | sed -E 's/^[0-9]+: //; s/ tentative//; s/[0-9]+sec/some/g' | sort -s -k1,1
  ip nexthop | sed -E 's/ unbalanced_time [0-9.]+//'
  for family in -4 -6; do ip $family route show table all | grep -v 'proto kernel' || true; done
  { ip neighbour show nud permanent; ip neighbour show proxy; } | sort
  bridge fdb | grep -E ' static| 02:00:00:00:fd:' | sort || true`;

export async function networkDump(sandbox: Sandbox) {
  const text = await sandbox.sh(SCRIPT);
  return text.replace(/ (linkdown|rt_offload|rt_trap|offload|trap)\b/g, '').replace(/ +$/gm, '');
}
