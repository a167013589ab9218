/** The alert rules and the dashboard in deploy/monitoring. */
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parse } from 'yaml';

export const RULES = resolve('deploy/monitoring/alerts.yml');
export const rules = parse(readFileSync(RULES, 'utf8')).groups[0].rules;
export const dashboard = JSON.parse(readFileSync('deploy/monitoring/dashboard.json', 'utf8'));
export const targets = dashboard.panels.flatMap((panel) => panel.targets);
