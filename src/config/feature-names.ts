/** ethtool has up to three names for one feature. */
const SYNONYMS = [
  'rx rx-checksumming rx-checksum',
  'tx tx-checksumming',
  'sg scatter-gather',
  'tso tcp-segmentation-offload',
  'ufo udp-fragmentation-offload tx-udp-fragmentation',
  'gso generic-segmentation-offload tx-generic-segmentation',
  'gro generic-receive-offload rx-gro',
  'lro large-receive-offload rx-lro',
  'rxvlan rx-vlan-offload rx-vlan-hw-parse',
  'txvlan tx-vlan-offload tx-vlan-hw-insert',
  'ntuple ntuple-filters rx-ntuple-filter',
  'rxhash receive-hashing rx-hashing',
];

/** Every name under which an inner key of a setting may stand, its own included. */
export function synonymsOf(key: string, inner: string): string[] {
  const all = key === 'features' ? SYNONYMS.map((line) => line.split(' ')) : [];
  return all.find((names) => names.includes(inner)) ?? [inner];
}
