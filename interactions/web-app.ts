import type { RequestListener } from 'node:http';
import Koa from 'koa';
import type { Views } from '../views/views.ts';
import { accessRoutes } from './account/access-routes.ts';
import { dataRoutes } from './account/data-routes.ts';
import { profileRoutes } from './account/profile-routes.ts';
import { secondStepSetupRoutes } from './account/second-step-routes.ts';
import { securityRoutes } from './account/security-routes.ts';
import { adminRoutes } from './admin/routes.ts';
import { apiRoutes } from './api/routes.ts';
import { approveRoutes } from './approve/routes.ts';
import { clientLogoRoutes } from './client-logo.ts';
import { consentRoutes } from './consent/routes.ts';
import { deviceRoutes } from './device/routes.ts';
import { assetRoutes } from './http/assets.ts';
import { edge } from './http/edge.ts';
import { errorPages } from './http/errors.ts';
import { healthRoutes } from './http/health.ts';
import { Rejection } from './http/rejection.ts';
import { redirect } from './http/respond.ts';
import { routerWith } from './http/router.ts';
import { chooseViews } from './language.ts';
import { playgroundRoutes } from './playground/routes.ts';
import { registrationRoutes } from './protocol-registration.ts';
import { protocolRoutes } from './protocol-routes.ts';
import { disputeRoutes } from './recovery/dispute-routes.ts';
import { recoveryRoutes } from './recovery/routes.ts';
import { setupRoutes } from './setup/routes.ts';
import { enrolmentRoutes } from './sign-in/enrolment-routes.ts';
import { signInLinkRoutes } from './sign-in/link-routes.ts';
import { signInRoutes } from './sign-in/routes.ts';
import { secondStepRoutes } from './sign-in/second-step-routes.ts';
import { signOutRoutes } from './sign-out/routes.ts';
import { joinRoutes } from './sign-up/join-routes.ts';
import { signUpRoutes } from './sign-up/routes.ts';
import { signalRoutes } from './signals/routes.ts';
import type { Site, WebRouter, WebState } from './site.ts';

const JOURNEYS = [
  protocolRoutes,
  signalRoutes,
  registrationRoutes,
  signInRoutes,
  secondStepRoutes,
  approveRoutes,
  signInLinkRoutes,
  enrolmentRoutes,
  signUpRoutes,
  joinRoutes,
  recoveryRoutes,
  disputeRoutes,
  setupRoutes,
  consentRoutes,
  deviceRoutes,
  signOutRoutes,
  profileRoutes,
  securityRoutes,
  secondStepSetupRoutes,
  accessRoutes,
  dataRoutes,
  adminRoutes,
  apiRoutes,
  assetRoutes,
  clientLogoRoutes,
  healthRoutes,
];

export const createRouter = (site: Site): WebRouter =>
  routerWith((router) => {
    for (const declare of JOURNEYS) declare(router, site);
    if (site.services.settings.trial) playgroundRoutes(router, site);
    else router.get('/', (ctx) => redirect(site, ctx, '/account'));
  });

export function createWebApp(site: Site): RequestListener {
  // A route speaks the language of the site that it was declared with.
  const routers = new Map<Views, ReturnType<WebRouter['routes']>>();
  const router = createRouter({ ...site, views: site.views.in('en') });
  routers.set(site.views.in('en'), router.routes());
  // `proxy` is safe here: the edge overwrites every forwarded header that Koa reads.
  const app = new Koa<WebState>({ proxy: true });
  app.on('error', (err) => site.services.log.debug({ err }, 'A connection failed'));
  // The protocol's routes need no language: on the rare occasion when one shows a page, it chooses.
  const protocol = routerWith((router) => protocolRoutes(router, site));
  app.use(errorPages(site)).use(edge(site)).use(protocol.routes());
  app.use(async (ctx, next) => {
    const views = await chooseViews(site, ctx);
    const routes = routers.get(views) ?? createRouter({ ...site, views }).routes();
    routers.set(views, routes);
    ctx.state.visitor.locale = views.locale;
    await routes(ctx as Parameters<typeof routes>[0], next);
  });
  app.use((ctx) => {
    const allowed = new Set(
      router.match(ctx.path, ctx.method).path.flatMap(({ methods }) => methods),
    );
    if (allowed.size === 0) throw new Rejection(404, 'not_found');
    ctx.set('Allow', [...allowed].join(', '));
    throw new Rejection(405, 'wrong_method', { method: ctx.method });
  });
  return app.callback();
}
