import { actOnCredential, renameCredential } from '../../src/ceremonies/account/credentials.ts';
import {
  owedPassword,
  wayPastForgottenPassword,
} from '../../src/ceremonies/account/current-password.ts';
import {
  addFactor,
  addPasskeyOptions,
  renewRecoveryCodes,
  setTwoStep,
} from '../../src/ceremonies/account/factors.ts';
import { securitySummary } from '../../src/ceremonies/account/overview.ts';
import { setPassword } from '../../src/ceremonies/account/password.ts';
import { minimumPasswordLength } from '../../src/ceremonies/new-password.ts';
import { findSignedIn, type SignedIn } from '../../src/ceremonies/sessions.ts';
import { holds } from '../../src/domain/capability.ts';
import {
  actionsFor,
  CREDENTIAL_ACTIONS,
  type CredentialAction,
} from '../../src/domain/credential-action.ts';
import { LINE, readForm, SECRET, SHORT, WEBAUTHN } from '../http/forms.ts';
import { sendJson } from '../http/respond.ts';
import type { Front, WebContext, WebRouter } from '../site.ts';
import { accountRouter, confirmation, sessionScope } from './guard.ts';

const SECURITY = '/account/security';

const credentialIn = (ctx: WebContext, { account }: SignedIn) =>
  account.credentials.find(({ id }) => id === ctx.params.id);

function currentPasswordView({ services, views }: Front, signedIn: SignedIn) {
  const owed = owedPassword(signedIn);
  if (!owed) return undefined;
  const wayOut = wayPastForgottenPassword(services, signedIn.account);
  const path = wayOut === 'reset' ? '/recover' : `/account/credentials/${owed.id}/revoke`;
  return { wayOut, href: views.path(path) };
}

export function securityRoutes(router: WebRouter, front: Front): void {
  const { services } = front;
  const account = accountRouter(router, front);

  router.get('/.well-known/passkey-endpoints', (ctx) => {
    const { issuer } = services.settings;
    ctx.body = { enroll: `${issuer}/account/passkeys/add`, manage: `${issuer}${SECURITY}` };
  });
  router.get('/.well-known/change-password', (ctx) =>
    ctx.redirect(`${services.settings.issuer}/account/password`),
  );

  account.page(SECURITY, (_, signedIn) => ({
    template: 'account/security',
    data: securitySummary(services, signedIn.account),
  }));

  account.change('/account/password', {
    transition: 'password.set',
    fields: { password: SECRET, 'current_password?': SECRET, 'sign_out_others?': SHORT },
    show: (_, signedIn) => ({
      template: 'account/password',
      data: {
        minLength: minimumPasswordLength(services, signedIn.account),
        replacing: holds(signedIn.account, 'password'),
        current: currentPasswordView(front, signedIn),
      },
    }),
    submit: (ctx, { password, current_password: current, sign_out_others }) =>
      setPassword(services, ctx.state.visitor, {
        password,
        current,
        signOutOthers: sign_out_others !== '',
      }),
    next: `${SECURITY}?done=password`,
  });

  router.post('/account/passkeys/add/options', async (ctx) => {
    const signedIn = await findSignedIn(services, ctx.state.visitor);
    if (signedIn) await readForm(front, ctx, sessionScope(signedIn), {});
    sendJson(front, ctx, await addPasskeyOptions(services, ctx.state.visitor));
  });

  account.change('/account/passkeys/add', {
    transition: 'factor.add',
    fields: { response: WEBAUTHN },
    show: () => ({ template: 'account/passkey' }),
    submit: (ctx, { response }) =>
      addFactor(services, ctx.state.visitor, { type: 'passkey', response }),
    next: `${SECURITY}?done=passkey_added`,
  });

  account.change('/account/recovery-codes', {
    transition: 'recovery_codes.renew',
    fields: {},
    show: () => confirmation('renew_codes', SECURITY),
    submit: (ctx) => renewRecoveryCodes(services, ctx.state.visitor),
    next: SECURITY,
  });

  for (const setting of ['on', 'off']) {
    account.change(`/account/two-step/${setting}`, {
      transition: 'two_step.set',
      fields: {},
      show: () => confirmation(`two_step_${setting}`, SECURITY),
      submit: (ctx) => setTwoStep(services, ctx.state.visitor, setting === 'on'),
      next: `${SECURITY}?done=two_step_${setting}`,
    });
  }

  account.change('/account/credentials/:id', {
    transition: 'credential.rename',
    fields: { name: LINE },
    show(ctx, signedIn) {
      const credential = credentialIn(ctx, signedIn);
      return (
        credential && {
          template: 'account/credential',
          data: { credential, actions: actionsFor(credential) },
        }
      );
    },
    submit: (ctx, { name }) =>
      renameCredential(services, ctx.state.visitor, ctx.params.id ?? '', name),
    next: `${SECURITY}?done=renamed`,
  });

  for (const action of Object.keys(CREDENTIAL_ACTIONS) as CredentialAction[]) {
    account.change(`/account/credentials/:id/${action.replace('_', '-')}`, {
      transition: 'credential.change_state',
      fields: {},
      show(ctx, signedIn) {
        const credential = credentialIn(ctx, signedIn);
        return (
          credential &&
          confirmation(action, SECURITY, { name: front.views.credentialName(credential) })
        );
      },
      submit: (ctx) => actOnCredential(services, ctx.state.visitor, ctx.params.id ?? '', action),
      next: `${SECURITY}?done=${action}`,
    });
  }
}
