import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { METRICS } from '../../../src/watch/metrics.js';
import { dashboard, rules, targets } from '../../support/monitoring.js';

test('the rules and the dashboard use only metrics and labels that the controller has', () => {
  const texts = [
    ...rules.map(({ expr, annotations }) => `${expr} ${annotations.summary}`),
    ...targets.map(({ expr, legendFormat }) => `${expr} ${legendFormat}`),
    dashboard.templating.list[1].query,
  ];
  for (const text of texts) {
    const names = [...text.matchAll(/portstate_(\w+)/g)].map(([, name]) => name);
    expect(Object.keys(METRICS), text).toEqual(expect.arrayContaining(names));
    const known = ['instance', ...names.flatMap((name) => METRICS[name].labels ?? [])];
    const used = [...text.matchAll(/(\w+)=~?"|\{\{ ?(?:\$labels\.)?(\w+)|by \((\w+)/g)].map((match) =>
      match.slice(1).find(Boolean),
    );
    expect(known, text).toEqual(expect.arrayContaining(used));
  }
});

test('the manual lists every metric', () => {
  const page = readFileSync('docs/watch.md', 'utf8');
  expect(Object.keys(METRICS).filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
});
