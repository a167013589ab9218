/**
 * Every config of the manual and of config/ plans on the hardware that it names, in itself or
 * in the paragraph before it. One that names none is for an SN2700.
 */
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { useLab } from '../support/index.js';

const lab = useLab();

const HARDWARE = {
  SN2700: { parameters: 'model=sn2700 link_ms=0', handle: 'platform/sn2700.0', psid: 'LAB_2700' },
  SN4700: { parameters: 'model=sn4700 link_ms=0', handle: 'platform/sn4700.0', psid: 'LAB_4700' },
  E810: { parameters: 'models=nic link_ms=0', handle: 'platform/nic.0', netdev: 'nicp0' },
};
const NAMED = new RegExp(Object.keys(HARDWARE).join('|'));
/** The tutorial shows how a refusal looks. */
const MEANT_TO_FAIL = /^# huge\.yaml$/m;

const textOf = (path: string) => readFileSync(path, 'utf8');
const filesIn = (folder: string, ending: string) =>
  readdirSync(folder).flatMap((name) => (name.endsWith(ending) ? `${folder}/${name}` : []));
const hardwareOf = (...texts: string[]) => NAMED.exec(texts.join())?.[0] ?? 'SN2700';

const inPages = ['README.md', ...filesIn('docs', '.md')].flatMap((page) =>
  [...textOf(page).matchAll(/^((?:.+\n)*)\n```yaml\n([^]*?)^```/gm)].flatMap(([, before, config], index) =>
    /^(ports|devices|profiles):/m.test(config) && !MEANT_TO_FAIL.test(config)
      ? { name: `${page}, block ${index + 1}`, config, hardware: hardwareOf(config, before) }
      : [],
  ),
);

const inConfig = filesIn('config', '.yaml').flatMap((name) => {
  const config = textOf(name);
  const uncommented = config
    .replace(/^# devices:[^]*/m, (rest) => rest.replace(/^# /gm, ''))
    .replace(/# (firmware:)/, '$1');
  const hardware = hardwareOf(config);
  return [
    { name, config, hardware },
    { name: `${name}, with what it suggests`, config: uncommented, hardware },
  ];
});

const EXAMPLES = [...inPages, ...inConfig];

test('no config of the manual is passed over', () => {
  const blocks = ['README.md', ...filesIn('docs', '.md')].flatMap((page) => textOf(page).split('```yaml\n').slice(1));
  const configs = blocks.filter((block) => /^(ports|devices|profiles):/m.test(block.split('```')[0]));
  expect(inPages).toHaveLength(configs.length - 1);
});

describe.each(Object.keys(HARDWARE))('on an %s', (hardware) => {
  const { parameters, handle, psid, netdev } = HARDWARE[hardware];

  test('every example plans', async () => {
    await lab.reset(parameters);
    if (netdev) await lab.sh(`ip link property add dev ${netdev} altname enp3s0np0`);
    const examples = EXAMPLES.filter((example) => example.hardware === hardware);
    expect(examples).not.toEqual([]);
    for (const { name, config } of examples) {
      // Only what differs between two machines of a kind is filled in: the bus address, the PSID and the images.
      const here = config.replace(/pci\/\S+(?=:)/g, handle).replace(/MT_\d+/g, psid ?? '$&');
      for (const [, file] of config.matchAll(/\bfile: ([^\s,}]+)/g))
        await lab.write(`/lib/firmware/${file}`, 'an image');
      const { code, stdout, stderr } = await lab.portstate(['plan'], { config: here });
      expect.soft(code, `${name}\n${stdout}${stderr}`).toBe(0);
    }
  });
});
