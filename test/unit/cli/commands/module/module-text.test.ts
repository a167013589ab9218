import { expect, test } from 'vitest';
import { moduleLines } from '../../../../../src/cli/commands/module/module-text.js';
import { styleFor } from '../../../../../src/cli/text/style.js';
import { decodeModule } from '../../../../../src/transceiver/decode.js';
import { imageReader, sfpImage } from '../../../../support/eeprom-images.js';

test.each([
  [{}, 'Serial S1, made 2024-02-29'],
  [{ 68: '' }, 'Made 2024-02-29'],
  [{ 84: [...Buffer.from('week 12 ')] }, 'Serial S1, made "week 12" (not a date)'],
  [{ 68: '', 2: 0x22, 18: 100, 84: Array(8).fill(0) }, 'Reach 100 m on copper'],
])('module show of %j', (fields, expected) => {
  const module = decodeModule(imageReader(sfpImage(fields)));
  const lines = moduleLines({ id: 'p1', name: 'swp1', module }, styleFor({ write: () => true }, {}));
  const label = lines
    .map((line) => line.trim().replace(/ +/g, ' '))
    .filter((line) => /^(Serial|Made|Reach)/.test(line));
  expect(label).toEqual([expected]);
});
