import { operations } from './operations.js';
import { defineSetting, type Setting } from './setting.js';

export interface LinkState {
  /** Absent if the driver cannot tell. */
  link?: boolean;
  /** Why an admin-up link is down, in the words of the ethtool command: `Autoneg, No partner detected`. */
  reason?: string;
}

/** By extended state: its name, then its substates, which count from 1. */
const REASONS = [
  [
    'Autoneg',
    'No partner detected',
    'Ack not received',
    'Next page exchange failed',
    'No partner detected during force mode',
    'FEC mismatch during override',
    'No HCD',
  ],
  [
    'Link training failure',
    'KR frame lock not acquired',
    'KR link inhibit timeout',
    'KR Link partner did not set receiver ready',
    'Remote side is not ready yet',
  ],
  [
    'Logical mismatch',
    'PCS did not acquire block lock',
    'PCS did not acquire AM lock',
    'PCS did not get align_status',
    'FC FEC is not locked',
    'RS FEC is not locked',
  ],
  [
    'Bad signal integrity',
    'Large number of physical errors',
    'Unsupported rate',
    'Serdes reference clock lost',
    'Serdes ALOS',
  ],
  ['No cable'],
  ['Cable issue', 'Unsupported cable', 'Cable test failure'],
  ['EEPROM issue'],
  ['Calibration failure'],
  ['Power budget exceeded'],
  ['Overheat'],
  ['Module', 'CMIS module is not in ModuleReady state'],
];

function reasonText(state: number, substate: number | undefined): string {
  const words = REASONS[state];
  const name = words?.[0] ?? `State ${state}`;
  return substate ? `${name}, ${words?.[substate] ?? `substate ${substate}`}` : name;
}

export const LINK_STATE: Setting<LinkState> = defineSetting(operations.linkStateGet, (reply) => {
  const link = reply.get('link');
  const state = reply.get('ext-state');
  if (state === undefined) return link === undefined ? undefined : { link };
  return { link, reason: reasonText(state, reply.get('ext-substate')) };
});
