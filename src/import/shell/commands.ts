/** What a script's commands would do to the ports. A command that is not known to be harmless is carried or listed. */
import { carryDevice } from '../kit/carry.js';
import { type ImportFile, list } from '../kit/import-file.js';
import { Netdevs } from '../kit/netdevs.js';
import type { CageAt, Machine, Tool } from './call.js';
import { dcb } from './dcb.js';
import { devlink } from './devlink.js';
import { ethtool } from './ethtool.js';
import { brctl, ifconfig, ifenslave, ip, ovsVsctl } from './ip.js';
import type { ScriptCommand } from './script.js';

const TOOLS = new Map<string, Tool>(
  Object.entries({ ethtool, ip, ifconfig, dcb, devlink, brctl, ifenslave, 'ovs-vsctl': ovsVsctl }),
);

/** Programs that cannot change a port, and those that are the network manager's or the firewall's business. */
const HARMLESS = new Set(
  `: [ test true false echo printf logger sleep set shift exit return break continue cd pwd read unset wait trap umask
  which type command hash cat grep egrep awk sed cut tr sort uniq head tail wc seq ls date id whoami uname hostname nproc
  basename dirname readlink expr let getopts mkdir touch rm chmod lspci lsmod ping route arp bridge dhclient sysctl
  iptables ip6tables iptables-restore ip6tables-restore ebtables nft`.split(/\s+/),
);

export const newMachine = (cageAt?: CageAt): Machine => ({ netdevs: new Netdevs(), devices: new Map(), cageAt });

export function readCommand(machine: Machine, file: ImportFile, command: ScriptCommand): void {
  const { program, args, text, line, doubt, writesSettings } = command;
  const tool = TOOLS.get(program);
  if (tool ? tool.passesOver(args) : HARMLESS.has(program) && !writesSettings) return;
  const fact = file.fact('', text, line, text);
  if (!tool)
    list(fact, writesSettings ? 'what it writes to a file is not followed' : 'the importer does not know what it does');
  else if (doubt !== undefined) list(fact, doubt);
  else tool.read({ ...machine, args, fact });
}

export function carryMachine({ netdevs, devices }: Machine): void {
  netdevs.carry();
  for (const device of devices.values()) carryDevice(device);
}
