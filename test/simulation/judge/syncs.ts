/** Judges a sync. */
import { differences } from '../settings.js';
import { Account } from './account.js';
import { judgeApply } from './applies.js';
import { demand, hasSucceeded, type Run } from './evidence.js';
import { demandReason, demandTrueOutcome, type Part, partOf } from './exit-codes.js';
import { judgeExpiry } from './rollbacks.js';
import { missed } from './undo.js';

/** Up to three runs: the rollback of an abandoned sync, the apply, and its taking back. */
export function judgeSync(account: Account, { start, writes }: Part): void {
  const [backlog, evidence] = [account.backlog, account.evidence];
  const { planned, outcome, config, installed, after, isKilled } = evidence;
  const early = evidence.writes.slice(0, planned?.writes).filter((write) => writes.includes(write));
  const first = partOf(start, early);
  const own = partOf(
    first.end,
    writes.slice(early.length).filter(({ lock }) => lock === planned?.lock),
  );
  const last = partOf(own.end, writes.slice(early.length + own.writes.length));
  const isTakingBack = ({ command }: Run): boolean => command === 'sync rollback';
  const abandoned = account.takeRun(isTakingBack);
  if (abandoned || early.length > 0) {
    demand(backlog.window, 'a sync rolls back without a window');
    judgeExpiry(account, first, abandoned, undefined);
  }
  const isApplied = hasSucceeded(outcome) && !evidence.codes.includes('RESUMED');
  judgeApply(account, own, isApplied ? outcome : undefined);
  const back = account.takeRun(isTakingBack);
  const takenBack = backlog.unconfirmed.whole;
  if (back || last.writes.length > 0) {
    demand(backlog.window?.sync, 'a sync rolls back without a window');
    judgeExpiry(account, last, back, undefined);
  }
  if (hasSucceeded(outcome)) {
    demand(installed === config, 'exit 0 with the files not installed');
    demandTrueOutcome(evidence, own.writes.length > 0 ? 'changed' : 'unchanged', own);
  } else if (outcome === 'refused') {
    demand(differences(own.start, after).length === 0, 'it is refused, and has written');
    demandReason(evidence, [
      backlog.window && 'UNCONFIRMED',
      evidence.isKilled && 'NO_TIMER',
      'UNREACHABLE',
      'PRUNE_NEEDS_FORCE',
    ]);
  } else if (outcome === 'rolled-back' && back)
    demand(missed(takenBack, own.end, after).length === 0, 'exit 1 with the ports changed');
  const { window } = backlog;
  if (window?.sync && window.change && (isKilled || hasSucceeded(outcome)) && !account.says('UNCONFIRMED')) {
    demand(installed === window.sync.config, 'a sync is confirmed without its files');
    backlog.confirm();
  }
  if (!hasSucceeded(outcome)) account.inForce = undefined;
  account.manifest = evidence.manifest;
}
