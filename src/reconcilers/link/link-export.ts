/** A port's link keys in an exported config. What is not known, or is no setting, is left out with the reason. */
import { isEmpty } from '../../base/maps.js';
import type { Exported } from '../../model/reconciler.js';
import { quirksOfPort } from '../hardware/drivers.js';
import type { ObservedPort } from '../kit/port-setting.js';
import { intentNow } from './link-intent.js';
import { NO_SPEED, valueOf, widestLanes } from './link-modes.js';
import type { LinkReading } from './link-record.js';

export function exportLink(observed: ObservedPort<LinkReading>): Exported | undefined {
  const { supported } = observed.reading;
  const intent = intentNow(observed);
  if (quirksOfPort(observed.state, observed.port).fixedLink) return undefined;
  if (!intent) return { comment: `${whyUnknown(observed)}, so the link keys are left out` };
  if ('advertised' in intent) {
    return {
      settings: intent.advertised.length > 0 || isEmpty(supported) ? valueOf(intent, supported) : { autoneg: true },
    };
  }
  const { speed, duplex, lanes } = intent.forced;
  if (speed <= NO_SPEED) return { comment: 'no speed has been set, so the link keys are left out' };
  if (!isEmpty(supported) && widestLanes(supported, speed) === undefined) {
    return {
      comment: `the link is forced to ${speed} Mb/s, which the port does not list, so the link keys are left out`,
    };
  }
  const narrower = lanes !== undefined && lanes !== widestLanes(supported, speed);
  return { settings: { speed, ...(narrower && { lanes }), ...(duplex === 'half' && { duplex }) } };
}

function whyUnknown({ port, reading }: ObservedPort<LinkReading>): string {
  if (reading.autoneg) return 'the advertised speeds cannot be read while the port is down';
  return port.carrier ? 'the driver reports no speed' : 'the speed is forced, but cannot be read without carrier';
}
