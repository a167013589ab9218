/** nmstate's YAML or JSON: a desired state, the output of `nmstatectl show`, or a Kubernetes policy that holds one. */
import { parseTree, type TreeNode, type TreePair } from '../config/yaml-tree.js';
import { pair, renamed, speedPair, textOf, type ImportFile } from './import-file.js';

const READ = new Set(['name', 'type', 'state', 'identifier', 'mtu', 'description', 'ethernet', 'ethtool']);
/** The network manager's business, or only an observation. */
const PASSED_OVER = /^(?:ipv[46]|controller|wait-ip|mptcp|profile-name|m(?:in|ax)-mtu|permanent-mac-address|driver)$/;
const VIRTUAL_SECTIONS = ['bridge', 'link-aggregation', 'vlan', 'vxlan', 'vrf', 'veth', 'mac-vlan', 'mac-vtap'];

function linkPairs(file: ImportFile, name: string, ethernet: TreeNode | undefined): TreePair[] {
  const fields = file.fields(ethernet, 'ethernet');
  const autoneg = fields.get('auto-negotiation');
  const negotiates = file.flag(autoneg);
  for (const [key, field] of fields) {
    if (key !== 'speed' && key !== 'duplex') {
      if (field !== autoneg) file.notCarried(name, field);
    } else if (negotiates !== false)
      file.notCarried(name, field, 'nmstate sets it only with "auto-negotiation: false"');
  }
  if (!autoneg) return [];
  if (negotiates) return [pair('speed', 'auto', autoneg.line)];
  return [
    pair('autoneg', 'off', autoneg.line),
    ...speedPair(fields.get('speed')),
    ...renamed('duplex', fields.get('duplex')),
  ];
}

function fecPairs(file: ImportFile, fec: TreePair): TreePair[] {
  if (fec.value.kind !== 'map') return [fec];
  const fields = file.fields(fec.value, 'fec');
  return file.flag(fields.get('auto')) ? [pair('fec', 'auto', fec.line)] : renamed('fec', fields.get('mode'));
}

function ethtoolPairs(file: ImportFile, name: string, ethtool: TreeNode | undefined): TreePair[] {
  return [...file.fields(ethtool, 'ethtool')].flatMap(([key, field]): TreePair[] => {
    if (key === 'fec') return fecPairs(file, field);
    if (key === 'feature' || key === 'features') return renamed('features', field);
    if (key === 'pause' || key === 'coalesce') return [field];
    if (key === 'ring') {
      const pairs = [...file.fields(field.value, key)]
        .filter(([size]) => !size.endsWith('-max'))
        .map(([, size]) => size);
      return [pair('rings', { kind: 'map', line: field.line, pairs }, field.line)];
    }
    file.notCarried(name, field);
    return [];
  });
}

/** Why an interface is no port of ours. */
function reasonToSkip(fields: Map<string, TreePair>): string | undefined {
  const [type = 'ethernet', state, identifier = 'name'] = ['type', 'state', 'identifier'].map((key) =>
    textOf(fields.get(key))?.toLowerCase(),
  );
  if (type !== 'ethernet' || VIRTUAL_SECTIONS.some((section) => fields.has(section)))
    return 'it is not a physical port';
  if (state === 'absent' || state === 'ignore') return `its state is ${state}`;
  return identifier === 'name' ? undefined : `it is found by its ${identifier}, so its name may not be the netdev's`;
}

function readInterface(file: ImportFile, node: TreeNode): void {
  const fields = file.fields(node, 'interfaces');
  const name = textOf(fields.get('name')) ?? file.refuse('MISSING_KEY', 'this interface has no "name"', node.line);
  if (name === 'lo') return;
  const reason = reasonToSkip(fields);
  if (reason !== undefined) return file.note('NOT_A_PORT', `${name} is left out: ${reason}`, node.line);
  for (const [key, field] of fields) if (!READ.has(key) && !PASSED_OVER.test(key)) file.notCarried(name, field);
  file.addPort(name, node.line, [
    // An interface that is listed with no state is brought up.
    { ...(fields.get('state') ?? pair('admin', 'up', node.line)), key: 'admin' },
    ...['mtu', 'description'].flatMap((key) => renamed(key, fields.get(key))),
    ...linkPairs(file, name, fields.get('ethernet')?.value),
    ...ethtoolPairs(file, name, fields.get('ethtool')?.value),
  ]);
}

function readState(file: ImportFile, node: TreeNode): void {
  const fields = file.fields(node, 'nmstate');
  const wrapper = fields.get('spec') ?? fields.get('desiredstate') ?? fields.get('desired');
  const interfaces = fields.get('interfaces')?.value;
  if (interfaces?.kind === 'list') for (const item of interfaces.items) readInterface(file, item);
  else if (interfaces && interfaces.kind !== 'empty')
    file.refuse('BAD_VALUE', 'interfaces: expected a list', interfaces.line);
  else if (wrapper) readState(file, wrapper.value);
}

export function readNmstate(file: ImportFile): void {
  for (const document of parseTree(file.name, file.text)) readState(file, document);
  file.header.push('Addresses, bridges, bonds and VLANs stay with the network manager.');
}
