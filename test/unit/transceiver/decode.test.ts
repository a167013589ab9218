import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeModule } from '../../../src/transceiver/decode.js';
import type { EepromRequest, ReadEeprom } from '../../../src/transceiver/eeprom.js';
import { FORM_FACTORS, readIdentity } from '../../../src/transceiver/identity.js';
import type { KnownModule } from '../../../src/transceiver/module.js';
import { cmisImage, floats, imageReader, qsfpImage, sfpImage, words } from '../../support/eeprom-images.js';

const decode = (image: Uint8Array, ...banks: Uint8Array[]) => decodeModule(imageReader(image, ...banks)) as KnownModule;

describe('SFF-8472', () => {
  test('an optic with internal calibration', () => {
    const module = decode(
      sfpImage(
        { 3: 0x20, 14: [10, 100], 36: 0x03, 37: [0, 0x90, 0x65], 60: words(1310), 64: 0x02, 92: 0x60 },
        { 0: words(80 * 256, -10 * 256, 70 * 256, -5 * 256), 96: words(-7.5 * 256, 33_000, 3000, 5000, 250) },
      ),
    );
    expect(module).toEqual({
      standard: 'sff-8472',
      identifier: 3,
      formFactor: 'SFP',
      vendor: 'ACME',
      oui: '00:90:65',
      part: 'SFP-1',
      revision: '',
      serial: 'S1',
      date: '2024-02-29',
      medium: 'optical',
      connector: 'LC',
      wavelengthNm: 1310,
      reachM: { SMF: 10_000 },
      compliance: ['10GBASE-LR', '100GBASE-LR4 or 25GBASE-LR'],
      applications: [],
      powerClass: 2,
      temperatureC: {
        value: -7.5,
        thresholds: { highAlarm: 80, lowAlarm: -10, highWarning: 70, lowWarning: -5 },
        alarm: 'low-warning',
      },
      voltageV: { value: 3.3 },
      lanes: [{ lane: 1, txBiasMa: { value: 6 }, txPowerMw: { value: 0.5 }, rxPowerMw: { value: 0.025 } }],
      problems: [],
    });
  });

  test('external calibration corrects readings and thresholds', () => {
    const diagnostics = {
      32: words(90, 10, 80, 20),
      56: floats(0, 0, 0.5, 2, 100),
      76: words(512, 100, 128, -50, 256, -256, 384, 3000),
      96: words(26 * 256, 20_000, 1000, 4100, 100),
    };
    expect(decode(sfpImage({ 92: 0x50 }, diagnostics))).toMatchObject({
      temperatureC: { value: 25 },
      voltageV: { value: 3.3 },
      lanes: [
        {
          txBiasMa: { value: 4.2 },
          txPowerMw: { value: 0.2 },
          rxPowerMw: { value: 0.53, thresholds: { highAlarm: 0.433, lowAlarm: 0.017 }, alarm: 'high-alarm' },
        },
      ],
    });
    expect(decode(sfpImage({ 92: 0x50 }, { 56: floats(NaN) })).lanes[0]?.rxPowerMw).toBeUndefined();
  });

  test('a passive cable has a length, and no diagnostics page is asked for', () => {
    const module = decode(sfpImage({ 2: 0x21, 8: 0x04, 18: 3, 60: 1 }).subarray(0, 128));
    expect(module).toMatchObject({ medium: 'passive-copper', cableLengthM: 3, reachM: {}, lanes: [], problems: [] });
    expect(module.wavelengthNm).toBeUndefined();
  });
});

describe('SFF-8636', () => {
  test('each lane is judged against the thresholds', () => {
    const image = qsfpImage({
      0: { 26: words(32_500), 34: words(21_000, 19_000, 1500, 1), 130: 0x0c, 131: 0x80, 143: 35, 192: 0x02 },
      3: { 176: words(20_000, 1000, 18_000, 2000) },
    });
    const module = decode(image);
    expect(module).toMatchObject({ reachM: { OM3: 70 }, compliance: ['100GBASE-SR4 or 25GBASE-SR'], problems: [] });
    expect(module.lanes.map((lane) => lane.rxPowerMw?.alarm)).toEqual([
      'high-alarm',
      'high-warning',
      'low-warning',
      'low-alarm',
    ]);
    expect(module.lanes[0]?.txPowerMw).toBeUndefined();
  });

  test.each([
    [0x00, 1, 1.5],
    [0xc0, 4, 3.5],
    [0xc3, 7, 5],
    [0xe3, 8, 6.5],
  ])('power byte %i is class %i, %f W', (byte, powerClass, maxPowerW) => {
    expect(decode(qsfpImage({ 0: { 107: 65, 129: byte } }))).toMatchObject({ powerClass, maxPowerW });
  });

  test("a flat cable's attenuation is no wavelength", () => {
    const module = decode(qsfpImage({ 0: { 2: 0x04, 130: 0x23, 146: 2, 147: 0xa0, 186: [5, 7] } }));
    expect(module).toMatchObject({ medium: 'passive-copper', cableLengthM: 2, lanes: [], problems: [] });
    expect([module.wavelengthNm, module.temperatureC]).toEqual([undefined, undefined]);
  });
});

describe('CMIS', () => {
  const optic = (advertising = {}, lanes = {}) =>
    cmisImage({
      0: {
        3: 0x06,
        14: words(45.5 * 256, 33_000),
        39: [2, 10],
        85: 2,
        86: [0x11, 0x1c, 0x84, 1, 0x0d, 0xf0, 0x21, 0x55, 0xff],
        200: [0xa0, 48],
      },
      1: { 128: [2, 9], 132: 0x05, 138: words(26_220), 159: [0x03, 0x0f], 176: [0x01, 0x0f], ...advertising },
      2: { 184: words(10_000, 1000, 9000, 2000) },
      0x11: { 154: words(10_000), 170: words(500), 186: words(8000), ...lanes },
    });

  test('an optic: applications, firmware, state, and a bias multiplier that thresholds share', () => {
    const module = decode(optic());
    expect(module).toMatchObject({
      cmisRevision: '5.2',
      state: 'ready',
      firmware: { active: '2.10', inactive: '2.9' },
      powerClass: 6,
      maxPowerW: 12,
      wavelengthNm: 1311,
      reachM: { SMF: 500 },
      temperatureC: { value: 45.5 },
      voltageV: { value: 3.3 },
      applications: [
        { host: '400GAUI-8', hostLanes: 8, media: '400GBASE-DR4', mediaLanes: 4 },
        { host: '100GAUI-2', hostLanes: 2, media: 'unknown (0xf0)', mediaLanes: 1 },
      ],
      problems: [],
    });
    expect(module.lanes).toHaveLength(4);
    expect(module.lanes[0]).toMatchObject({
      txBiasMa: { value: 2, thresholds: { lowAlarm: 4 }, alarm: 'low-alarm' },
      txPowerMw: { value: 1 },
      rxPowerMw: { value: 0.8 },
    });
  });

  test('lanes run on through the banks, and a bank that is missing is said', () => {
    const banked = optic({ 142: 1, 176: [0x11, 0xff] });
    const { lanes } = decode(banked, optic({}, { 186: words(1234) }));
    expect(lanes).toHaveLength(16);
    expect(lanes[8]).toMatchObject({ lane: 9, rxPowerMw: { value: 0.1234 } });
    expect(decode(banked).problems).toEqual([
      { code: 'missing-page', message: 'page 11h of bank 1 cannot be read (no such page)' },
    ]);
  });

  const cable = cmisImage({ 0: { 2: 0x80, 39: [1, 1], 202: 0x19, 203: 0x23, 212: 0x0a } });

  test('a flat cable has a length, and neither firmware nor monitors', () => {
    const module = decode(cable);
    expect(module).toMatchObject({ medium: 'passive-copper', cableLengthM: 2.5, lanes: [], problems: [] });
    expect(module.firmware).toBeUndefined();
  });

  test.each([
    [sfpImage(), 1, { standard: 'sff-8472', vendor: 'ACME', part: 'SFP-1', serial: 'S1' }],
    [qsfpImage(), 2, { standard: 'sff-8636', vendor: 'ACME', part: 'QSFP-1', serial: 'S2' }],
    [optic(), 2, { standard: 'cmis', vendor: 'ACME', part: 'DD-1', serial: 'S3', firmware: '2.10' }],
    [cable, 2, { standard: 'cmis', vendor: 'ACME', part: 'DD-1', serial: 'S3' }],
    [Buffer.alloc(256, 0x7f), 1, { standard: 'unknown', vendor: '', part: '', serial: '' }],
  ])('identity %# takes few reads', (image, reads, identity) => {
    const requests: EepromRequest[] = [];
    const counting: ReadEeprom = (request) => (requests.push(request), imageReader(image)(request));
    expect(readIdentity(counting)).toStrictEqual(identity);
    expect(requests).toHaveLength(reads);
  });
});

test('a copper SFP has a reach, and no cable of its own', () => {
  const module = decode(sfpImage({ 2: 0x22, 6: 0x08, 18: 100 }));
  expect([module.medium, module.reachM, module.cableLengthM]).toEqual(['twisted-pair', { copper: 100 }, undefined]);
});

test.each([
  ['SFF-8472', (volts: number) => sfpImage({ 8: 0x04, 92: volts === 33_000 ? 0x60 : 0 }, { 96: words(7680, volts) })],
  ['SFF-8636', (volts: number) => qsfpImage({ 0: { 2: 0x04, 22: words(7680), 26: words(volts), 147: 0xa0 } })],
  ['CMIS', (volts: number) => cmisImage({ 0: { 2: 0x80, 14: words(7680, volts), 212: 0x0a } })],
])('a passive %s cable has a temperature and a voltage only if it gives them', (_, cable) => {
  expect(decode(cable(33_000))).toMatchObject({
    medium: 'passive-copper',
    temperatureC: { value: 30 },
    voltageV: { value: 3.3 },
    lanes: [],
    problems: [],
  });
  for (const blank of [0, 0xffff]) expect(decode(cable(blank)).voltageV).toBeUndefined();
});

test.each([
  ['190312AB', '2019-03-12', undefined],
  ['20190312', '2019-03-12', undefined],
  ['20120221', '2020-12-02', undefined],
  ['2019-3-1', undefined, '2019-3-1'],
  ['190339  ', undefined, '190339'],
  ['        ', undefined, undefined],
])('the date code %j', (code, date, dateCode) => {
  const module = decode(sfpImage({ 84: [...Buffer.from(code)] }));
  expect([module.date, module.dateCode]).toEqual([date, dateCode]);
});

describe('bad input', () => {
  test.each([
    ['no-answer', Buffer.alloc(0), 'the cage is empty, or its module does not answer (no such page)'],
    ['blank', Buffer.alloc(256, 0xff), "the module's memory is blank: every byte reads 0xff"],
    ['short-read', cmisImage().subarray(0, 150), 'a read of page 00h gave 22 of 128 bytes'],
    [
      'unknown-identifier',
      cmisImage({ 0: { 0: 0x7e } }),
      'identifier 0x7e is not that of an SFF-8472, SFF-8636 or CMIS module',
    ],
  ])('%s is said as such', (code, image, message) => {
    expect(decode(image)).toMatchObject({ standard: 'unknown', problems: [{ code, message }] });
  });

  test('a bad checksum is said, and the rest still decoded', () => {
    const module = decode(qsfpImage().fill('B', 148, 149));
    expect(module).toMatchObject({
      vendor: 'BCME',
      problems: [{ code: 'bad-checksum', message: expect.stringContaining('bytes 128-190 of page 00h') }],
    });
  });

  test('text holds no control codes', () => {
    expect(decode(sfpImage({ 20: '\x1b[2J\x9b\x07A\nB\0\0' })).vendor).toBe('?[2J??A?B');
  });

  test('random and truncated images give plain, printable data in a few reads', () => {
    const identifiers = fc.constantFrom(0, 0x7e, ...Object.keys(FORM_FACTORS).map(Number));
    const images = fc.uint8Array({ minLength: 2432, maxLength: 2432 });
    const lengths = fc.oneof(fc.constant(2432), fc.nat(640));
    const property = fc.property(identifiers, images, lengths, (identifier, bytes, length) => {
      const image = bytes.with(0, identifier).subarray(0, length);
      let reads = 0;
      const module = decodeModule((request) => (reads++, imageReader(image, image)(request)));
      const json = JSON.stringify(module);
      expect(reads).toBeLessThanOrEqual(8);
      expect(json).not.toMatch(/[^ -~]|:null|crosses/);
      expect(json.replaceAll('\\\\', '')).not.toMatch(/\\[^"]/);
    });
    fc.assert(property, { seed: 8024, numRuns: 1000 });
  });
});
