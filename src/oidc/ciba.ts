import { type Configuration, errors, type KoaContextWithOIDC } from 'oidc-provider';
import { findByIdentifier } from '../ceremonies/accounts.ts';
import { canBePrompted } from '../ceremonies/approvals/app-requests.ts';
import type { Services } from '../ceremonies/services.ts';
import { normaliseIdentifier } from '../domain/identifier.ts';
import { recordOf } from './clients.ts';

type Ciba = NonNullable<NonNullable<Configuration['features']>['ciba']>;

const MAX_BINDING_MESSAGE = 100;
const PLAIN_TEXT = new RegExp(`^[^\\p{C}\\p{Zl}\\p{Zp}]{1,${MAX_BINDING_MESSAGE}}$`, 'u');

/** Client-initiated backchannel authentication, in poll mode. The adapter wakes the devices. */
export const ciba = (services: Services): Ciba => ({
  enabled: true,
  deliveryModes: ['poll'],
  processLoginHint: async (_, hint = '') =>
    (await findByIdentifier(services, normaliseIdentifier(hint)))?.id,
  processLoginHintToken() {
    throw new errors.InvalidRequest('login_hint_token is not supported; send login_hint');
  },
  validateBindingMessage(_, message) {
    if (message === undefined || PLAIN_TEXT.test(message)) return;
    throw new errors.InvalidBindingMessage(
      `binding_message must be one line of at most ${MAX_BINDING_MESSAGE} characters`,
    );
  },
  validateRequestContext() {},
  verifyUserCode() {},
  triggerAuthenticationDevice() {},
});

/** To the app, an account that cannot be asked looks like none. */
export async function promptableAccount(services: Services, ctx: KoaContextWithOIDC, id: string) {
  const account = await services.store.get('account', id);
  return account && canBePrompted(account, recordOf(ctx.oidc.client)) ? { account } : undefined;
}
