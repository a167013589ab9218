import { describe, expect, test } from 'vitest';
import { decodeModule } from '../../../src/transceiver/decode.js';
import type { KnownModule } from '../../../src/transceiver/module.js';
import { imageReader, loadDumps } from '../../support/eeprom-images.js';

const dumps = loadDumps();

/** The index gives class 8 for these. Their byte 129 (0xcc, 0xcf) has the class 8 bit, bit 5, clear. */
const POWER_CLASSES: Record<string, number> = { 'TR-FC85S-N00': 4, 'IN-Q2AY2-35': 7 };

/** The module in the index's words. */
function summarize(module: KnownModule): Record<string, unknown> {
  const { lanes, applications } = module;
  return {
    ...module,
    partNumber: module.part,
    temperatureC: module.temperatureC?.value,
    voltageV: module.voltageV?.value,
    txBiasMa: lanes.map((lane) => lane.txBiasMa?.value),
    txPowerMw: lanes.map((lane) => lane.txPowerMw?.value),
    rxPowerMw: lanes.map((lane) => lane.rxPowerMw?.value),
    hostLanes: applications[0]?.hostLanes,
    mediaLanes: applications[0]?.mediaLanes,
    moduleFirmware: module.firmware?.active,
    moduleState: module.state,
    copper: module.medium === 'passive-copper',
    checksumsValid: module.problems.every(({ code }) => code !== 'bad-checksum'),
  };
}

describe.skipIf(dumps.length === 0)('dumps of modules', () => {
  test.each(dumps)('$file decodes as its index says', ({ image, standard, identifier, checksums, expected }) => {
    const module = decodeModule(imageReader(image)) as KnownModule;
    expect(summarize(module)).toMatchObject({
      standard: standard.toLowerCase(),
      identifier,
      checksumsValid: Object.values(checksums).every(({ holds }) => holds),
      ...expected,
      ...('temperatureC' in expected && { temperatureC: expect.closeTo(Number(expected.temperatureC), 2) }),
      ...(module.part in POWER_CLASSES && { powerClass: POWER_CLASSES[module.part] }),
    });
  });
});
