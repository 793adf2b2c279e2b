import type { Visitor } from '../../domain/caller.ts';
import { parseName, parseUsername } from '../../domain/identifier.ts';
import { accept, type Outcome, refuse } from '../../domain/outcome.ts';
import { runAsOwner } from '../owner.ts';
import type { Services } from '../services.ts';

export async function changeProfile(
  services: Services,
  visitor: Visitor,
  typed: { name: string; username: string },
): Promise<Outcome> {
  const name = parseName(typed.name);
  if (!name.ok) return name;
  const parsed = typed.username.trim() ? parseUsername(typed.username) : accept(undefined);
  if (!parsed.ok) return parsed;
  const username = parsed.value;

  return runAsOwner(services, 'profile.change', visitor, {
    load: async () => ({
      holder: username ? await services.store.find('account', 'username', username) : undefined,
    }),
    decide({ account, holder }, _, now) {
      if (holder && holder.id !== account.id) return refuse('username_taken', 'username_taken');
      if (account.name === name.value && account.username === username) {
        return { ok: true, value: undefined, events: [] };
      }
      return {
        ok: true,
        value: undefined,
        account: { ...account, name: name.value, username, updatedAt: now },
        events: [{ event_type: 'account.profile.changed' }],
      };
    },
  });
}
