/** Tells a file's format by its content. */
import type { ImportFormat } from './formats.js';
import { withoutPrompt } from './shell/prompts.js';

const key = (names: string): RegExp => new RegExp(`(?:^|[\\s{,])["']?(?:${names})["']? *:`, 'i');
const command = (start: string): RegExp => new RegExp(`(?:^|[\\s;&|(/"'])(?:${start})`);

const NVUE_COMMAND = command('nv\\s+(?:un)?set\\s|net\\s+(?:add|del)\\s');
const PORT_COMMAND = command(
  'ethtool\\s+-|ip\\s+(?:-\\w+\\s+)*l(?:ink)?\\s|ifconfig\\s+\\S+\\s+\\w|dcb\\s+\\w+\\s|devlink\\s+\\w+\\s',
);

/** A line that starts with a command of ours, as opposed to one that mentions it. */
export const isCommand = (line: string): boolean =>
  /^(?:sudo\s+)?(?:\S*\/)?(?:nv|net|ethtool|ip|ifconfig|dcb|devlink)\s/.test(line) &&
  (NVUE_COMMAND.test(line) || PORT_COMMAND.test(line));

/** The lines that say something, without blanks around them. */
export function contentLines(text: string): string[] {
  return text
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '' && !line.startsWith('#'));
}

export const hasNvueCommands = (text: string): boolean => contentLines(text).some((line) => NVUE_COMMAND.test(line));

/** A format that we read, or what to call one that we do not. */
export type Detected = { format: ImportFormat } | { unread: string };

/** The first sign that fits some line decides. */
const SIGNS: [sign: RegExp, Detected][] = [
  [/^\[connection\]$/i, { unread: 'a NetworkManager keyfile' }],
  [/^\[(?:network|netdev)\]$/i, { unread: 'a .network or .netdev file of systemd-networkd' }],
  [/^\[service\]$/i, { unread: 'a systemd unit' }],
  [/^\[(?:link|match)\]/i, { format: 'link' }],
  [/^(?:iface|auto|allow-hotplug)\s+[^\s:]/i, { format: 'interfaces' }],
  [/(?:^|[\s{,])["']?PORT(?:["']? *:|\|)/, { format: 'sonic' }],
  [/"(?:DEVICE_METADATA|PORTCHANNEL)" *:/, { format: 'sonic' }],
  [/^(?:BOOTPROTO|ONBOOT|ETHTOOL_OPTS)=/, { unread: 'an ifcfg file' }],
  [/^(?:ACTION|SUBSYSTEM|KERNEL)==/, { unread: 'a file of udev rules' }],
  [/^-? *(?:tasks|roles|ansible\.\w+\.\w+):/, { unread: 'an Ansible playbook' }],
  [key('ethernets'), { format: 'netplan' }],
  [/^-? *type: *physical$/, { unread: "version 1 of cloud-init's network config" }],
  [/^(?:- +|[[{,\s]*")(?:un)?set"? *:/i, { format: 'nvue' }],
  [key('bonds|bridges|wifis|renderer'), { format: 'netplan' }],
  [key('interfaces'), { format: 'nmstate' }],
  [/^(?:swp)?\d+\s*=/i, { format: 'ports.conf' }],
  [/^Ethernet[\w-]+\s+\d+(?:,\d+)*(?:\s|$)/i, { format: 'port_config.ini' }],
  [NVUE_COMMAND, { format: 'nvue' }],
  [PORT_COMMAND, { format: 'shell' }],
  [/^source(?:-directory)?\s/i, { format: 'interfaces' }],
  [/^(?:\{\s*)?["']?(?:set|interface)["']? *:/, { format: 'nvue' }],
  [/^(?:ports|profiles):/, { unread: "portstate's own config" }],
];

function isSheet(lines: readonly string[]): boolean {
  return [',', ';', '\t'].some((separator) => {
    const counts = lines.map((line) => line.split(separator).length).filter((count) => count > 1);
    return counts.length > 1 && counts.length >= lines.length - 2 && !/^[{[]/.test(lines[0] ?? '');
  });
}

export function detect(text: string): Detected | undefined {
  if (/^#!.*sh\b/.test(text)) return { format: hasNvueCommands(text) ? 'nvue' : 'shell' };
  const lines = contentLines(text).map(withoutPrompt);
  const found = SIGNS.find(([sign]) => lines.some((line) => sign.test(line)));
  return found?.[1] ?? (isSheet(lines) ? { unread: 'a CSV sheet' } : undefined);
}
