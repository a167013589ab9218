const BAR_WIDTH = 20;

/** `[#####...............]` */
export function bar(percent: number): string {
  return `[${'#'.repeat((percent * BAR_WIDTH) / 100).padEnd(BAR_WIDTH, '.')}]`;
}
