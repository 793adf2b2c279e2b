import {
  addAddress,
  confirmAddress,
  findAddressLink,
  makeAddressPrimary,
  removeAddress,
} from '../../src/ceremonies/account/addresses.ts';
import { changeDetails, changeProfile } from '../../src/ceremonies/account/profile.ts';
import type { SignedIn } from '../../src/ceremonies/sessions.ts';
import {
  MAX_DETAIL_LENGTH,
  PROFILE_FIELDS,
  type ProfileField,
  parseDetails,
} from '../../src/domain/profile.ts';
import { LINE, queryValue } from '../http/forms.ts';
import { explain } from '../http/respond.ts';
import type { Front, WebContext, WebRouter } from '../site.ts';
import { accountRouter, confirmation } from './guard.ts';

const DETAILS = Object.fromEntries(PROFILE_FIELDS.map((field) => [field, LINE])) as Record<
  ProfileField,
  number
>;

const emailOf = (ctx: WebContext) => queryValue(ctx, 'email') ?? '';

export function profileRoutes(router: WebRouter, front: Front): void {
  const { services, views } = front;
  const { settings, policy } = services;
  const account = accountRouter(router, front);

  account.change('/account', {
    transition: 'profile.change',
    fields: { name: LINE, username: LINE },
    show: (_, signedIn, typed) => ({
      template: 'account/profile',
      data: {
        profile: typed ?? signedIn.account,
        mailAvailable: policy.mailAvailable,
        trialMail: settings.trial && !settings.smtp_url,
      },
    }),
    submit: (ctx, form) => changeProfile(services, ctx.state.visitor, form),
    next: '/account?done=profile',
  });

  account.change('/account/details', {
    transition: 'profile.change',
    fields: DETAILS,
    show(_, signedIn, typed) {
      const parsed = typed && parseDetails(typed);
      const wrong = parsed?.ok === false && parsed.details?.field;
      const details = typed ?? signedIn.account.profile ?? {};
      return {
        template: 'account/details',
        data: { details, wrong, maxlength: MAX_DETAIL_LENGTH },
      };
    },
    submit: (ctx, form) => changeDetails(services, ctx.state.visitor, form),
    next: '/account?done=profile',
  });

  account.change('/account/addresses/add', {
    transition: 'address.add',
    fields: { email: LINE },
    show: (ctx, _, typed) => ({
      template: 'account/address',
      data: { email: typed?.email ?? emailOf(ctx) },
    }),
    submit: (ctx, { email }) => addAddress(services, ctx.state.visitor, email),
    next: '/account?done=address_added',
  });

  account.change('/account/addresses/confirm/:token', {
    transition: 'address.confirm',
    fields: {},
    async show(ctx, signedIn) {
      const link = await findAddressLink(services, signedIn.account, ctx.params.token ?? '');
      if (link.ok) return confirmation('confirm_address', '/account', { name: link.value.email });
      const actions = [
        { label: views.t('common.go_to_account'), href: views.path('/account') },
        { label: views.t('common.sign_out'), href: views.path('/sign-out') },
      ];
      const text = explain(front, ctx, link);
      return {
        template: 'message',
        data: { symbol: 'clock', title: views.t('join.invalid'), text, actions },
      };
    },
    submit: (ctx) => confirmAddress(services, ctx.state.visitor, ctx.params.token ?? ''),
    next: '/account?done=address_confirmed',
  });

  const aboutAddress = (about: string) => (ctx: WebContext, signedIn: SignedIn) =>
    signedIn.account.addresses.some(({ email }) => email === emailOf(ctx))
      ? confirmation(about, '/account', { name: emailOf(ctx) })
      : undefined;

  account.change('/account/addresses/primary', {
    transition: 'address.make_primary',
    fields: {},
    show: aboutAddress('make_primary'),
    submit: (ctx) => makeAddressPrimary(services, ctx.state.visitor, emailOf(ctx)),
    next: '/account?done=address_primary',
  });

  account.change('/account/addresses/remove', {
    transition: 'address.remove',
    fields: {},
    show: aboutAddress('remove_address'),
    submit: (ctx) => removeAddress(services, ctx.state.visitor, emailOf(ctx)),
    next: '/account?done=address_removed',
  });
}
