import * as z from 'zod/mini';
import { escapeInvisible } from '../../base/index.js';
import { setAlias } from '../../rtnetlink/link-settings.js';
import { fromLinks, portSetting } from '../kit/port-setting.js';
import { descriptionKey } from './keys.js';

/** The kernel calls it the alias. */
export const description = portSetting<string, string>({
  key: 'description',
  stages: ['mtu'],

  neverFlaps: true,
  schema: () => z.string(),
  givenBy: descriptionKey,
  reading: fromLinks((link) => link.alias),
  capture: ({ reading }) => reading,
  change: (text, { reading }) => (text === reading ? undefined : { to: text }),
  describe: (text) => (text === '' ? 'none' : `"${escapeInvisible(text)}"`),
  write: (netlink, text, { port }) => setAlias(netlink, port.ifindex, text),
  predict: (text) => text,
  fresh: () => '',
  exported: ({ reading }) => (reading === '' ? undefined : { settings: { description: reading } }),
});
