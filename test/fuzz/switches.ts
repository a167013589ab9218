/** The four-cage switches that scenarios run on. */

export interface Mode {
  speed: number;
  lanes: number;
  /** One of its names in ethtool. */
  name: string;
  /** Those of all its names, since Spectrum-3 takes a mode from a mask only if all are set. */
  bits: number[];
}

const mode = (speed: number, lanes: number, medium: string, bits: number[]): Mode => ({
  speed,
  lanes,
  name: `${speed}base${medium}/Full`,
  bits,
});

const MODES = [
  mode(1000, 1, 'KX', [5, 17]),
  mode(10_000, 1, 'KR', [12, 19, 20, 42, 43, 44, 46]),
  mode(25_000, 1, 'CR', [31, 32, 33]),
  mode(40_000, 4, 'CR4', [23, 24, 25, 26]),
  mode(50_000, 1, 'CR', [52, 53, 54, 55, 56]),
  mode(50_000, 2, 'CR2', [34, 35, 40]),
  mode(100_000, 2, 'CR2', [57, 58, 59, 60, 61]),
  mode(100_000, 4, 'CR4', [36, 37, 38, 39]),
  mode(200_000, 4, 'CR4', [62, 63, 64, 65, 66]),
  mode(400_000, 8, 'CR8', [69, 70, 71, 72, 73]),
];

export const CAGES = [1, 2, 3, 4];
export const EMPTY_CAGE = 4;
export const LANES = { leaf100: 4, spine400: 8, sn2700: 4, sn4700: 8 };
export type Model = keyof typeof LANES;

/** Those of `labswitch` and the simulator. */
export const MODELLED: Model[] = ['leaf100', 'spine400'];
export const MLXSW: Model[] = ['sn2700', 'sn4700'];

/** What each port supports when its cage has `count` of them, slowest and narrowest first. */
export function modesOf(model: Model, count: number): Mode[] {
  const laneSpeed = LANES[model] === 8 ? 50_000 : 25_000;
  return MODES.filter(({ speed, lanes }) => lanes <= LANES[model] / count && speed / lanes <= laneSpeed);
}

export function labelsOf(cage: number, count: number): string[] {
  return count === 1 ? [`p${cage}`] : Array.from({ length: count }, (_, subport) => `p${cage}s${subport}`);
}

export const cageOf = (label: string): number => Number(/^p(\d+)/.exec(label)?.[1]);
