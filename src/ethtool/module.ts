/** A transceiver's power and memory. */
import { NetlinkError } from '../netlink/error.js';
import { get } from '../netlink/generic.js';
import type { Netlink } from '../netlink/netlink.js';
import { operations } from './operations.js';
import { defineSetting, writeSetting, type Setting } from './setting.js';

export interface ModulePower {
  policy: 'high' | 'auto';
  /** Absent for an empty cage. */
  mode?: 'low' | 'high';
}

export interface EepromRange {
  /** 0 to 255. Pages above 0 have only the upper half, from 128. */
  offset: number;
  length: number;
  page?: number;
  bank?: number;
  /** 7 bits: 0x50 by default, 0x51 for an SFP's diagnostics. */
  i2cAddress?: number;
}

const HALF_PAGE_BYTES = 128;

export const MODULE_POWER: Setting<ModulePower> = defineSetting(operations.moduleGet, (reply) => {
  const policy = reply.get('power-mode-policy');
  const mode = reply.get('power-mode');
  // Every netdev answers, with only a header if its driver has no policy.
  return typeof policy === 'string' ? { policy, mode: typeof mode === 'string' ? mode : undefined } : undefined;
});

export function setModulePower(netlink: Netlink, ifindex: number, policy: ModulePower['policy']): string[] {
  return writeSetting(netlink, operations.moduleSet, ifindex, { 'power-mode-policy': policy });
}

/** Whether a read of the module's memory failed because the port has an RJ45 socket. mlxsw alone tells, and only in words. */
export function meansTwistedPair(error: unknown): boolean {
  return error instanceof NetlinkError && (error.kernelText?.includes('EEPROM is not equipped') ?? false);
}

/** Needs CAP_NET_ADMIN. The result is shorter than asked if the driver's was. An empty cage is usually EIO. */
export function readModuleEeprom(netlink: Netlink, ifindex: number, range: EepromRange): Buffer {
  const { offset, length, page = 0, bank = 0, i2cAddress = 0x50 } = range;
  const read = (start: number, bytes: number): Buffer => {
    const request = { offset: start, length: bytes, page, bank, 'i2c-address': i2cAddress };
    return get(netlink, operations.moduleEepromGet, { header: { 'dev-index': ifindex }, ...request }).require('data');
  };
  // One request cannot cross from the lower half to the upper.
  const lowerBytes = HALF_PAGE_BYTES - offset;
  if (lowerBytes <= 0 || length <= lowerBytes) return read(offset, length);
  const lower = read(offset, lowerBytes);
  return lower.length < lowerBytes ? lower : Buffer.concat([lower, read(HALF_PAGE_BYTES, length - lowerBytes)]);
}

export const TWISTED_PAIR = 'it is a twisted-pair port, which has no cage and takes no module';
