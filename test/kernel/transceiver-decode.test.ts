import { expect, test } from 'vitest';
import { decodeModule } from '../../src/transceiver/decode.js';
import type { KnownModule, Reading } from '../../src/transceiver/module.js';
import { floats, imageReader, loadDumps, sfpImage, words } from '../support/eeprom-images.js';
import { useLab } from '../support/index.js';

const lab = useLab();

/** Pairs each decoded value with the pattern of its label in `ethtool -m`. */
function labelledValues(module: KnownModule): [string, string | number | undefined][] {
  const monitor = (label: string, limitLabel: string, reading?: Reading): [string, number | undefined][] => [
    [label, reading?.value],
    [`${limitLabel} high alarm threshold`, reading?.thresholds?.highAlarm],
    [`${limitLabel} low alarm threshold`, reading?.thresholds?.lowAlarm],
    [`${limitLabel} high warning threshold`, reading?.thresholds?.highWarning],
    [`${limitLabel} low warning threshold`, reading?.thresholds?.lowWarning],
  ];
  return [
    ['Vendor name', module.vendor],
    ['Vendor OUI', module.oui],
    // ethtool prints an underscore for each NUL.
    ['Vendor PN', module.part || undefined],
    ['Vendor rev', module.revision || undefined],
    ['Vendor SN', module.serial || undefined],
    ['Date code', module.date?.slice(2).replaceAll('-', '')],
    ['Laser wavelength', module.wavelengthNm],
    [String.raw`Cable assembly length|Length \(Copper.*`, module.cableLengthM],
    [String.raw`Length \(OM3.*`, module.reachM.OM3],
    [String.raw`Length \(SMF(,km)?\)`, module.reachM.SMF && module.reachM.SMF / 1000],
    ['Power class', module.standard === 'cmis' ? module.powerClass : undefined],
    ['Max power', module.standard === 'cmis' ? module.maxPowerW : undefined],
    ...monitor('Module temperature', 'Module temperature', module.temperatureC),
    ...monitor('Module voltage', 'Module voltage', module.voltageV),
    // ethtool takes a QSFP at exactly 0 C for one with no lane monitors.
    ...(module.temperatureC?.value === 0 ? [] : module.lanes).flatMap(({ lane, txBiasMa, txPowerMw, rxPowerMw }) => {
      const channel = String.raw` ?\(Channel ${lane}\)`;
      return [
        ...monitor(`Laser bias current|Laser tx bias current${channel}`, 'Laser bias current', txBiasMa),
        ...monitor(`Laser output power|Transmit avg optical power${channel}`, 'Laser output power', txPowerMw),
        ...monitor(`Receiver signal [^(]*|R.* signal .*${channel}`, 'Laser rx power', rxPowerMw),
      ];
    }),
  ];
}

function agrees(text: string, value: string | number): boolean {
  if (typeof value === 'string') return text === value;
  const lastDigit = 10 ** -(/^-?\d+\.(\d+)/.exec(text)?.[1]?.length ?? 0);
  return Math.abs(parseFloat(text) - value) < lastDigit;
}

async function expectAsEthtoolSays(module: KnownModule, port: string): Promise<void> {
  const lines = (await lab.sh(`ethtool -m ${port}`)).split('\n').map((line) => line.trim().split(/\s*: /));
  const differences = labelledValues(module).flatMap(([label, value]) => {
    const [, text = ''] = lines.find(([name = '']) => new RegExp(`^(${label})$`).test(name)) ?? [];
    return value === undefined || agrees(text, value) ? [] : [`${label}: "${text}", not ${value}`];
  });
  expect(differences).toEqual([]);
}

test.each([
  ['sn4700', 'swp1', 'LAB-400G-SR8', 8, [1, 2, 0x11]],
  ['sn4700', 'swp4', 'LAB-400G-DAC', 0, []],
  ['sn2700', 'swp1', 'LAB-100G-SR4', 4, [3]],
  ['sn2700', 'swp4', 'LAB-100G-DAC', 0, []],
] as const)("the lab's own module in %s %s, %s, decodes as ethtool says", async (name, port, part, lanes, pages) => {
  await lab.resetSwitch(name, 'cages=6');
  const image = Buffer.alloc(256 + 128 * Math.max(0, ...pages));
  for (const [page, offset] of [[0, 0], ...[0, ...pages].map((page) => [page, 128])] as [number, number][]) {
    const hex = await lab.sh(`ethtool -m ${port} hex on i2c 0x50 page ${page} offset ${offset} length 128`);
    image.write(hex.match(/(?<=\s)[0-9a-f]{2}(?=\s)/g)?.join('') ?? '', page * 128 + offset, 'hex');
  }
  const module = decodeModule(imageReader(image)) as KnownModule;
  expect(module).toMatchObject({ part, problems: [] });
  expect(module.lanes).toHaveLength(lanes);
  await expectAsEthtoolSays(module, port);
});

const externallyCalibrated = sfpImage(
  { 1: 0x04, 92: 0xd8, 93: 0x80 },
  {
    32: words(9000, 100, 8000, 200),
    56: floats(0, 0, 0, 2, 100),
    76: words(512, 100, 128, 50, 256, 256, 384, 3000),
    96: words(26 * 256, 20_000, 1000, 4100, 100),
  },
);

test.each([{ file: 'external-calibration.bin', image: externallyCalibrated }, ...loadDumps()])(
  '$file decodes as ethtool says',
  async ({ file, image }) => {
    const module = decodeModule(imageReader(image)) as KnownModule;
    // Debian 12's ethtool knows CMIS only as QSFP-DD, and SFF-8472 only as SFP.
    const known = Buffer.from(image).fill({ cmis: 0x18, 'sff-8472': 0x03, 'sff-8636': 0x11 }[module.standard], 0, 1);
    await lab.resetSwitch('sn4700');
    await lab.write(`/lib/firmware/${file}`, known);
    await lab.control(`plug 2 ${file}`);
    await expectAsEthtoolSays(module, 'swp2');
  },
);
