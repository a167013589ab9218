/** Applying an import leaves the hardware as the source does, in the eyes of the stock tools. */
import { describe, expect, test } from 'vitest';
import { useLab } from '../support/index.js';

const SCRIPT = `#!/bin/sh
set -e
CARD=nic1p0
JUMBO=9000
devlink port split swp1 count 2
ip link set dev swp1s1 mtu $JUMBO up
/sbin/ethtool -s swp3 speed 40000 duplex full autoneg off
ethtool -s swp4 speed 25000 duplex full autoneg on
ip link set swp3 alias "to the spine" && ip link set swp3 up
ifconfig $CARD mtu 4000 up
ethtool --set-ring "$CARD" rx 1024 tx 512
ethtool -L $CARD combined 2
ethtool -C $CARD rx-usecs 20 || true
ethtool -K $CARD gro off
ethtool -A $CARD rx on tx off
ethtool --set-fec $CARD encoding rs
ethtool -s $CARD wol g
ethtool -k $CARD > /dev/null
`;

const LINK = `[Match]
OriginalName=nicp0

[Link]
Description=Not the alias
Alias=storage
MTUBytes=8K
BitsPerSecond=25G
Duplex=full
WakeOnLan=magic
GenericReceiveOffload=no
RxBufferSize=max
TxBufferSize=256
CombinedChannels=2
RxCoalesceSec=20us
RxFlowControl=yes
`;

/** Without what follows the carrier. It starts few programs, since each is slow in an emulated machine. */
const dump = (card: string, ...ports: string[]): string => `
  echo /sys/class/net/*
  grep '' /sys/class/net/*/{mtu,flags,ifalias}
  {
    for port in ${[card, ...ports].join(' ')}; do ethtool $port; done
    for query in -g -l -c -k -a --show-fec; do ethtool $query ${card}; done
  } | grep -v -e 'Link detected' -e 'Active FEC'`;

describe('import', () => {
  const lab = useLab({ kernel: '6.1', disposable: true });

  async function compare(hardware: string, file: string, original: string, ports: [card: string, ...others: string[]]) {
    await lab.reset(hardware);
    const imported = await lab.portstate(['import', file]);
    const applied = await lab.portstate(['apply'], { config: imported.stdout });
    expect([imported.code, imported.stderr, applied.code], applied.stderr).toEqual([0, '', 0]);
    const ours = await lab.sh(dump(...ports));
    await lab.reset(hardware);
    await lab.sh(original);
    expect(ours).toBe(await lab.sh(dump(...ports)));
    return ours;
  }

  test('of a script leaves what running the script does', async () => {
    const file = await lab.write('/run/tune.sh', SCRIPT);
    const ours = await compare('models=leaf100,nic cages=4 link_ms=0', file, `sh ${file}`, ['nic1p0', 'swp3', 'swp4']);
    expect(ours).toMatch(/swp1s1.mtu:9000.*to the spine.*RX:\s+1024.*generic-receive-offload: off/s);
  });

  test('of a .link file leaves what udev does', async () => {
    const file = await lab.write('/run/systemd/network/10-storage.link', LINK);
    const udev = 'udevadm test-builtin --action=add net_setup_link /sys/class/net/nicp0';
    const ours = await compare('models=nic link_ms=0', file, udev, ['nicp0']);
    expect(ours).toMatch(/mtu:8192.*ifalias:storage.*Auto-negotiation: off.*Wake-on: g.*rx-usecs:\s+20/s);
  });
});

describe('import on mlxsw', () => {
  const lab = useLab();

  test('asks the switch which cage a split by index means', async () => {
    await lab.resetSwitch('sn2700');
    const ports = JSON.parse(await lab.sh('devlink -j port show')).port;
    const handle = Object.keys(ports).find((each) => ports[each].netdev === 'swp3');
    const file = await lab.write('split.sh', `#!/bin/sh\ndevlink port split ${handle} count 2\n`);
    const imported = await lab.portstate(['import', file]);
    expect((await lab.portstate(['apply'], { config: imported.stdout })).code, imported.stderr).toBe(0);
    expect(await lab.sh('cd /sys/class/net; echo swp*')).toBe('swp1 swp2 swp3s0 swp3s1 swp4\n');
  });
});
