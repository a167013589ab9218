/** Turns a snapshot from the lab into one that the project keeps. */
import { isDeepStrictEqual } from 'node:util';

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value], index) => [key, change(value, index)]));

const withoutKey = (object, unwanted) => Object.fromEntries(Object.entries(object).filter(([key]) => key !== unwanted));

/** The state without what differs from one boot of the lab, or one update of its kernel, to the next. */
export function withoutAccidents(state) {
  return {
    ...state,
    bootId: 'simulated',
    kernelRelease: `${/^\d+\.\d+/.exec(state.kernelRelease)[0]}.0`,
    ports: mapValues(state.ports, (port, index) => ({ ...withoutKey(port, 'carrierDowns'), ifindex: index + 2 })),
    stacked: state.stacked.filter(({ kind }) => kind === 'loopback'),
  };
}

const isFields = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

function commonPart(objects) {
  const shared = Object.keys(objects[0]).flatMap((key) => {
    const values = objects.map((object) => object[key]);
    if (values.every(isFields)) return [[key, commonPart(values)]];
    return values.every((value) => isDeepStrictEqual(value, values[0])) ? [[key, values[0]]] : [];
  });
  return Object.fromEntries(shared);
}

function beyond(common, object) {
  const own = Object.entries(object).flatMap(([key, value]) => {
    if (isDeepStrictEqual(value, common[key])) return [];
    return [[key, key in common ? beyond(common[key], value) : value]];
  });
  return Object.fromEntries(own);
}

/** The form that `src/machine/simulator/compact-snapshot.ts` reads. */
export function compact({ cages, ports, ...machine }) {
  const split = (subjects) => {
    const common = commonPart(Object.values(subjects));
    return { common, each: Object.values(subjects).map((subject) => beyond(common, subject)) };
  };
  return { machine, cages: split(cages), ports: split(ports) };
}

/** JSON with a line for each cage, port and reading, so that a change shows well in a diff. */
export function inLines(value, indent = '', key = '') {
  const isList = key === 'each';
  const isOpen = isList || (isFields(value) && (indent.length < 6 || key === 'settings'));
  if (!isOpen || Object.keys(value).length === 0) return JSON.stringify(value);
  const inner = `${indent}  `;
  const lines = isList
    ? value.map((item) => JSON.stringify(item))
    : Object.entries(value).map(([name, each]) => `${JSON.stringify(name)}: ${inLines(each, inner, name)}`);
  return `${isList ? '[' : '{'}\n${inner}${lines.join(`,\n${inner}`)}\n${indent}${isList ? ']' : '}'}`;
}
