import { constants } from 'node:os';
import { describe, expect, test } from 'vitest';
import { devlinkAvailable, dumpDevices } from '../../../src/devlink/devices.js';
import { parseLinkMode } from '../../../src/ethtool/link-mode-name.js';
import { LINK_MODES } from '../../../src/ethtool/link-modes.js';
import { flashModule } from '../../../src/ethtool/module-flash.js';
import { operations } from '../../../src/ethtool/operations.js';
import { dumpSetting } from '../../../src/ethtool/setting.js';
import { attribute, encode, type Values } from '../../../src/netlink/codec.js';
import { Netlink } from '../../../src/netlink/netlink.js';
import { u16, u32 } from '../../../src/netlink/value-types.js';
import { ack, joined, message, scripted, type Answer } from './scripted-kernel.js';

const { EBUSY, EIO, ENOBUFS, ENOENT } = constants.errno;
const fails =
  (errno: number): Answer =>
  (n) => [ack(n, errno)];

test.each([
  ['10baseT/Half', 10, 1, 'half'],
  ['100000baseLR4_ER4/Full', 100_000, 4, 'full'],
  ['100000baseLR_ER_FR/Full', 100_000, 1, 'full'],
  ['800000baseDR8_2/Full', 800_000, 8, 'full'],
  ['200000baseDR_2/Full', 200_000, 1, 'full'],
  ['400000baseDR2_2/Full', 400_000, 2, 'full'],
  ['10baseT1S_P2MP/Half', 10, 1, 'half'],
  ['10000baseKX4/Full', 10_000, 4, 'full'],
  ['10000baseR_FEC', 10_000, 1, 'full'],
])('%s is %d Mb/s on %d lanes', (name, speedMbps, lanes, duplex) => {
  expect(parseLinkMode(name)).toEqual({ speedMbps, lanes, duplex });
});

test('bits that are no speed have no link mode', () => {
  expect(['Autoneg', 'BASER', 'Asym_Pause', ''].filter(parseLinkMode)).toEqual([]);
});

test('a kernel without a family has no devices and no settings', () => {
  const netlink = new Netlink(scripted(...Array<Answer>(9).fill(fails(ENOENT))));
  expect(devlinkAvailable(netlink)).toBe(false);
  expect(dumpDevices(netlink)).toEqual([]);
  expect(dumpSetting(netlink, LINK_MODES, [1, 2])).toEqual(new Map());
});

describe('a module flash', () => {
  const generic = (sequence: number, command: number, attributes: number[]) =>
    message(21, sequence, joined([command, 1, 0, 0], attributes));
  const familyAttributes = encode({ id: attribute(1, u16), version: attribute(3, u32) }, { id: 21, version: 1 });
  const family: Answer = (n) => [generic(n, 1, familyAttributes), ack(n)];
  const status = (sequence: number, values: Values<typeof operations.moduleFlash.reply>) =>
    generic(sequence, 44, encode(operations.moduleFlash.reply, { header: { 'dev-index': 5 }, ...values }));

  test('outlasts a lost final status, and hears progress that came before the ACK', async () => {
    const flash: Answer = (n) => [ENOBUFS, status(n + 1, { status: 'in-progress', done: 8, total: 2 ** 33 }), ack(n)];
    const progress: unknown[] = [];
    const netlink = new Netlink(scripted(family, flash, fails(EBUSY), fails(EIO)));
    const warnings = await flashModule(netlink, 5, 'image', (report) => progress.push(report));
    expect(warnings).toEqual(['the final status of the flash was lost']);
    expect(progress).toEqual([{ done: 8, total: 2 ** 33 }]);
  });

  test('keeps the text of the first error', async () => {
    const flash: Answer = (n) => [
      ack(n),
      status(n + 1, { status: 'error', 'status-msg': 'no CDB' }),
      status(n + 2, { status: 'error' }),
    ];
    const netlink = new Netlink(scripted(family, flash, fails(EIO)));
    await expect(flashModule(netlink, 5, 'image', () => {})).rejects.toThrow(
      'ethtool module-fw-flash-act: no CDB (EIO)',
    );
  });
});
