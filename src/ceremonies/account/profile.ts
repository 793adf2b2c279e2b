import { isDeepStrictEqual } from 'node:util';
import type { Account } from '../../domain/account.ts';
import type { Visitor } from '../../domain/caller.ts';
import { normaliseIdentifier, parseName, parseUsername } from '../../domain/identifier.ts';
import { accept, type Refusal, refuse } from '../../domain/outcome.ts';
import { type ProfileField, parseDetails } from '../../domain/profile.ts';
import type { Instant } from '../../domain/time.ts';
import { type Decision, UNCHANGED } from '../decision.ts';
import { runAsOwner } from '../owner.ts';
import type { Services } from '../services.ts';

/** As typed. An empty field removes the value. */
export interface Profile {
  name: string;
  username: string;
}

export const usernameHolder = ({ store }: Services, { username }: Profile) =>
  store.find('account', 'username', normaliseIdentifier(username));

export function decideProfile(
  account: Account,
  typed: Profile,
  holder: Account | undefined,
  now: Instant,
): Decision<undefined> | Refusal {
  const name = parseName(typed.name);
  if (!name.ok) return name;
  const username = typed.username.trim() ? parseUsername(typed.username) : accept(undefined);
  if (!username.ok) return username;
  if (holder && holder.id !== account.id) return refuse('username_taken', 'username_taken');
  if (account.name === name.value && account.username === username.value) return UNCHANGED;
  return {
    ok: true,
    value: undefined,
    account: { ...account, name: name.value, username: username.value, updatedAt: now },
    events: [{ event_type: 'account.profile.changed' }],
  };
}

export const changeProfile = (services: Services, visitor: Visitor, typed: Profile) =>
  runAsOwner(services, 'profile.change', visitor, {
    load: async () => ({ holder: await usernameHolder(services, typed) }),
    decide: ({ account, holder }, _, now) => decideProfile(account, typed, holder, now),
  });

export const changeDetails = (
  services: Services,
  visitor: Visitor,
  typed: Record<ProfileField, string>,
) =>
  runAsOwner(services, 'profile.change', visitor, {
    decide({ account }, _, now) {
      const details = parseDetails(typed);
      if (!details.ok) return details;
      if (isDeepStrictEqual(details.value, account.profile ?? {})) return UNCHANGED;
      return {
        ok: true,
        value: undefined,
        account: { ...account, profile: details.value, updatedAt: now },
        events: [{ event_type: 'account.profile.changed' }],
      };
    },
  });
