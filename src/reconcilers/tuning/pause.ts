import { offerPause } from '../../ethtool/ioctls.js';
import { PAUSE } from '../../ethtool/tunables.js';
import { quirksOfPort } from '../hardware/drivers.js';
import { pfc, whyPfcForbidsPause } from '../qos/pfc.js';
import { tunableSetting } from './tunable-setting.js';

export const pause = tunableSetting({
  key: 'pause',
  group: PAUSE,
  since: '5.7',
  flaps: false,
  needs: { write: [pfc.key] },
  results: ({ autoneg }, { reportsPauseAsSet, pauseFollowsLink }) =>
    pauseFollowsLink || (autoneg && !reportsPauseAsSet) ? ['rx', 'tx'] : [],
  offer: offerPause,
  derived: ({ pauseFollowsLink }) => (pauseFollowsLink ? 'autoneg' : undefined),
  dropsCarrier: ({ autoneg }, { restartsToNegotiatePause }) => restartsToNegotiatePause && autoneg === true,
  defaults: { autoneg: false, rx: false, tx: false },
  objection: ({ autoneg }, { state, port }) =>
    autoneg && quirksOfPort(state, port).cannotNegotiatePause
      ? "pause.autoneg is not supported by the port's driver; set it to off, and use rx and tx"
      : whyPfcForbidsPause(state, port),
});
