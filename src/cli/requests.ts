import type { Command } from 'commander';
import { REQUESTS } from '../admin/operations/requests.ts';
import { addAction, addListing, handOver } from './operation-commands.ts';

export function requestsCommand(program: Command): void {
  const requests = program.command('requests').description('review requests for recovery');

  addListing(requests, REQUESTS.listRequests, {
    USER: (request) => request.label,
    REQUEST: (request) => request.id,
    KIND: (request) => request.kind,
    STAGE: (request) => request.stage,
    APPROVALS: (request) => `${request.approvals.length} of ${request.approvals_needed}`,
    OPENED: (request) => request.opened_at,
    READY: (request) => request.ready_at,
  });
  addAction(requests, 'show <user> <request>', REQUESTS.showRequest);
  addAction(requests, 'open <user>', REQUESTS.openRequest, {
    say: ({ id }) => `Opened the request ${id}. Somebody else must approve it, in the console.`,
  });
  addAction(requests, 'approve <user> <request>', REQUESTS.approveRequest, {
    say: ({ ready_at }) =>
      `Approved. ${ready_at ? `Cooling-off ends at ${ready_at}.` : 'It needs another approval.'}`,
  });
  addAction(requests, 'deny <user> <request>', REQUESTS.denyRequest, { say: () => 'Denied.' });
  addAction(requests, 'link <user> <request>', REQUESTS.handOutRecoveryLink, { say: handOver });
}
