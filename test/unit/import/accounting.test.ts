/** Whatever a file says of a port is carried or listed, and a file that cannot be read is named for what it is. */
import { expect, test } from 'vitest';
import { carryPort } from '../../../src/import/kit/carry.js';
import { Draft } from '../../../src/import/kit/draft.js';
import { ImportFile, textOf } from '../../../src/import/kit/import-file.js';
import { imported, inline, matching, refusalOf, sample } from './helpers.js';

test('a fact that a reader only looks at, or sets on a port that it forgets, is listed', () => {
  const file = new ImportFile('in', '');
  const [carried, read, forgotten, refused] = ['9000', '1', '2', 'jumbo'].map((value, at) =>
    file.fact('eno1', `key${at}`, at + 1, value),
  );
  const port = new Draft('eno1');
  port.set('mtu', carried);
  port.set('rings.rx', refused);
  textOf(read);
  new Draft('eno2').set('mtu', forgotten);
  carryPort(port, carried);
  file.listOpenFacts();
  expect(file.ports.map(({ settings }) => settings)).toEqual([{ mtu: 9000 }]);
  expect(file.notes.map(({ place }) => place?.line).sort()).toEqual([2, 3, 4]);
});

test.each([
  ['interfaces', '    alias uplink', '    odd-knob 7'],
  ['config_db.json', '            "alias"', '            "odd-knob": "7",'],
  ['nmstate.yml', '    mtu: 9000', '    odd-knob: 7'],
  ['startup.yaml', '          mtu: 1500', '          odd-knob: 7'],
  ['nv-set.txt', 'admin@leaf1:mgmt:~$ nv config', 'nv set interface swp4 link odd-knob 7'],
  ['netplan.yaml', '      wakeonlan', '      odd-knob: 7'],
  ['10-storage.link', 'Alias', 'odd-knob=7'],
  ['tune.sh', 'ifconfig', 'ethtool -s eno1 odd-knob 7'],
  ['tune.sh', 'ifconfig', 'ip link set eno1 odd-knob 7'],
  ['tune.sh', 'ifconfig', 'odd-knob eno1'],
])('%s lists an unknown setting with its line, and keeps the rest (%#)', (name, before, added) => {
  const lines = sample(name).content.toString().split('\n');
  const at = lines.findIndex((line) => line.startsWith(before));
  const { ports, notes } = imported(inline(lines.toSpliced(at, 0, added).join('\n'), name));
  expect(notes.filter((note) => note.includes('odd-knob'))).toEqual(matching(new RegExp(`^${name}:${at + 1}: `)));
  expect(ports).toEqual(imported(sample(name)).ports);
});

test.each([
  ['[connection]\nid=lan\n[ethernet]\nmtu=9000', 'this is a NetworkManager keyfile'],
  ['port,speed,mtu\nswp1,25G,9000', 'this is a CSV sheet'],
  ['[Match]\nName=eno1\n[Network]\nDHCP=yes', 'this is a .network or .netdev file'],
  ['DEVICE=eno1\nONBOOT=yes', 'this is an ifcfg file'],
  ['hello', 'no format that import reads finds a port'],
])('%j is refused without a --from that cannot work', (content, message) => {
  expect(refusalOf(content)).toEqual([expect.stringContaining(message)]);
  expect(refusalOf(content)[0]).not.toContain('--from');
});

test('the message suggests only the formats that find a port', () => {
  expect(refusalOf('lane0 0,1,2,3 etp1 1')).toEqual(matching(/name it with --from port_config.ini$/));
});
