import { z } from 'zod';
import { flag } from '../../../config/fields.ts';
import { listRequests, showRequest } from '../../ceremonies/recovery/queue.ts';
import {
  approveRequest,
  denyRequest,
  handOutRecoveryLink,
  openRequest,
} from '../../ceremonies/recovery/review.ts';
import { badInput, operation, permissionFor } from '../operation.ts';
import { event, recoveryRequest, user, userId } from '../resources.ts';
import { identifier, line, link, listOf, NOTHING, paging, reason, reply } from '../wire.ts';

const queued = recoveryRequest
  .extend({
    subject: z.string(),
    label: z.string(),
    stage: z.string().describe('awaiting_approval, awaiting_notice, cooling_off or ready.'),
  })
  .meta({ id: 'RecoveryRequest' });

const which = { user: userId, request: identifier("The request's id.") };

export const REQUESTS = {
  listRequests: operation({
    summary: 'List the recovery requests that are pending',
    route: 'GET /requests',
    permission: 'requests:read',
    input: paging,
    output: listOf(queued),
    call: (services, admin, page) =>
      reply(listRequests(services, admin, page), ({ requests, cursor }) => ({
        items: requests,
        cursor,
      })),
  }),

  openRequest: operation({
    summary: 'Ask for a reset of factors, a change of address or the return of a stolen account',
    route: 'POST /users/{user}/requests',
    permission: permissionFor('request.open'),
    creates: true,
    input: {
      user: userId,
      kind: z.enum(['factor_reset', 'address_change', 'takeover']).describe('What is asked for.'),
      note: line('How the person was identified, for whoever approves it.'),
      new_address: line('For a change of address or a takeover.').optional(),
      credentials_disputed: flag(false, 'In a takeover: the credentials are in other hands.'),
      addresses_disputed: flag(false, 'In a takeover: the mailboxes are in other hands.'),
    },
    output: queued,
    async call(services, admin, input) {
      const { kind, note, new_address, credentials_disputed, addresses_disputed } = input;
      if (kind === 'factor_reset' && new_address !== undefined) {
        return badInput('new_address: has no place in a factor_reset');
      }
      if (kind !== 'takeover' && (credentials_disputed || addresses_disputed)) {
        return badInput('kind: must be takeover when something is disputed');
      }
      const wanted = {
        kind,
        note,
        newAddress: new_address ?? '',
        credentialsDisputed: credentials_disputed,
        addressesDisputed: addresses_disputed,
      };
      return reply(openRequest(services, admin, input.user, wanted));
    },
  }),

  showRequest: operation({
    summary: 'Show a request, with what a reviewer needs to judge it',
    route: 'GET /users/{user}/requests/{request}',
    permission: 'requests:read',
    input: which,
    output: z.object({
      request: queued,
      user,
      source_seen_before: z.boolean().describe('The account has signed in from that address.'),
      history: z.array(event),
    }),
    call: (services, admin, input) =>
      reply(showRequest(services, admin, input.user, input.request)),
  }),

  approveRequest: operation({
    summary: 'Approve a request that somebody else opened',
    route: 'none',
    permission: permissionFor('request.approve'),
    input: { ...which, reason },
    output: queued,
    call: (services, admin, input) =>
      reply(approveRequest(services, admin, input.user, input.request, input.reason)),
  }),

  denyRequest: operation({
    summary: 'Deny a request, or stop one that is cooling off',
    route: 'none',
    permission: permissionFor('request.deny'),
    input: { ...which, reason },
    output: NOTHING,
    call: (services, admin, input) =>
      denyRequest(services, admin, input.user, input.request, input.reason),
  }),

  handOutRecoveryLink: operation({
    summary: 'Where there is no mail server, make the link that finishes an approved request',
    route: 'none',
    permission: permissionFor('request.hand_out_link'),
    input: which,
    output: link,
    call: (services, admin, input) =>
      reply(handOutRecoveryLink(services, admin, input.user, input.request)),
  }),
};
