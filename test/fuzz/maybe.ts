import fc from 'fast-check';

/** One of the values, or as often none. */
export const maybe = <Value>(...values: Value[]) => fc.option(fc.constantFrom(...values), { nil: undefined, freq: 2 });
