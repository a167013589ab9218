import { InvalidArgumentError } from 'commander';

/** Parses a flag's value: `17`, `0x11`, or `11h` as the module standards write it. */
export function wholeNumberIn(min: number, max: number): (text: string) => number {
  return (text) => {
    const spelled = text.replace(/^([\da-f]+)h$/i, '0x$1');
    const value = /^(\d+|0x[\da-f]+)$/i.test(spelled) ? Number(spelled) : NaN;
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`Expected a number from ${min} to ${max} (0x${max.toString(16)}).`);
  };
}

export function parseRunNumber(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Expected the number of a run, as `portstate history` lists it.');
}
