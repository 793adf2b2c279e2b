import { connectedApps, recentActivity } from '../../src/ceremonies/account/overview.ts';
import {
  endSession,
  forgetDevice,
  liveSessions,
  signOutEverywhere,
} from '../../src/ceremonies/account/sessions.ts';
import { consentOf, withdrawConsent } from '../../src/ceremonies/consent.ts';
import { activeCredentials } from '../../src/domain/account.ts';
import { holds } from '../../src/domain/capability.ts';
import { knownDevices } from '../../src/domain/habits.ts';
import { currentLevel } from '../../src/domain/session.ts';
import { appOf } from '../flows.ts';
import { clearSessionCookie } from '../http/cookies.ts';
import type { Front, WebRouter } from '../site.ts';
import { accountRouter, confirmation } from './guard.ts';

/** Who and what has access to the account, and what has happened to it. */
export function accessRoutes(router: WebRouter, front: Front): void {
  const { services, views } = front;
  const account = accountRouter(router, front);

  account.page('/account/sessions', async (_, signedIn) => {
    const { sessions } = await liveSessions(services, signedIn.account);
    const remembered = knownDevices(
      signedIn.account,
      services.policy.risk.device_lifetime,
      services.clock.now(),
    ).filter(({ id }) => !sessions.some(({ deviceId }) => deviceId === id));
    const rows = sessions.map((session) => ({
      ...session,
      current: session.id === signedIn.session.id,
      level: currentLevel(session, signedIn.account, services.clock.now()),
    }));
    return {
      template: 'account/sessions',
      data: { sessions: rows.toSorted((a, b) => +b.current - +a.current), remembered },
    };
  });

  account.change('/account/sessions/end-all', {
    transition: 'session.end_all',
    fields: {},
    show: () => confirmation('end_all', '/account/sessions'),
    async submit(ctx) {
      const outcome = await signOutEverywhere(services, ctx.state.visitor);
      if (outcome.ok) clearSessionCookie(front, ctx);
      return outcome;
    },
    next: '/signed-out',
  });

  account.change('/account/sessions/:id/end', {
    transition: 'session.end',
    fields: {},
    async show(ctx, signedIn) {
      const { sessions } = await liveSessions(services, signedIn.account);
      const target = sessions.find(({ id }) => id === ctx.params.id);
      return (
        target &&
        confirmation('end_session', '/account/sessions', { name: views.device(target.userAgent) })
      );
    },
    submit: (ctx) => endSession(services, ctx.state.visitor, ctx.params.id ?? ''),
    next: '/account/sessions?done=session_ended',
  });

  account.change('/account/devices/:id/forget', {
    transition: 'device.forget',
    fields: {},
    show(ctx, signedIn) {
      const device = signedIn.account.habits?.devices.find(({ id }) => id === ctx.params.id);
      return (
        device &&
        confirmation('forget_device', '/account/sessions', { name: views.device(device.userAgent) })
      );
    },
    submit: (ctx) => forgetDevice(services, ctx.state.visitor, ctx.params.id ?? ''),
    next: '/account/sessions?done=device_forgotten',
  });

  account.page('/account/apps', async (_, signedIn) => ({
    template: 'account/apps',
    data: { apps: await connectedApps(services, signedIn.account) },
  }));

  account.change('/account/apps/:id/withdraw', {
    transition: 'consent.withdraw',
    fields: {},
    async show({ params: { id = '' } }, signedIn) {
      const app = consentOf(signedIn.account, id) && (await appOf(front, id));
      return app && confirmation('withdraw', '/account/apps', { name: app.name });
    },
    submit: (ctx) => withdrawConsent(services, ctx.state.visitor, ctx.params.id ?? ''),
    next: '/account/apps?done=withdrawn',
  });

  account.page('/account/activity', async (_, signedIn) => {
    const events = await recentActivity(services, signedIn.account);
    const ids = [...new Set(events.map(({ client_id }) => client_id))];
    const names = ids.map(async (id) => [id, (await appOf(front, id))?.name] as const);
    const appNames = new Map(await Promise.all(names));
    return { template: 'account/activity', data: { events, appNames } };
  });

  account.page('/account/check-up', async (_, { account: own }) => {
    const [{ sessions }, apps] = await Promise.all([
      liveSessions(services, own),
      connectedApps(services, own),
    ]);
    const [password] = activeCredentials(own, 'password');
    const passwordIsNew =
      password !== undefined && password.createdAt > (own.disputedAt ?? services.clock.now());
    return {
      template: 'account/check-up',
      data: { sessions, apps, hasPassword: holds(own, 'password'), passwordIsNew },
    };
  });
}
