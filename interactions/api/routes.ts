import { Readable } from 'node:stream';
import { API_BASE, ENDPOINTS, type Endpoint, inputFrom } from '../../src/admin/endpoints.ts';
import { openApiDocument } from '../../src/admin/openapi.ts';
import { DOWNLOAD } from '../../src/admin/wire.ts';
import { auditRefusal } from '../../src/ceremonies/administration/refusals.ts';
import type { Site, WebContext, WebRouter } from '../site.ts';
import { authenticate } from './authenticate.ts';
import { readJson } from './body.ts';
import { faultsAsProblems, sendProblem, sendRefusal } from './problems.ts';

async function serve(site: Site, ctx: WebContext, endpoint: Endpoint): Promise<void> {
  const staff = await authenticate(site, ctx);
  const body = staff && (await readJson(ctx));
  if (!body) return;
  const query = new URLSearchParams(ctx.querystring);
  const input = inputFrom(endpoint, { path: ctx.params, query, body });
  const outcome = input.ok ? await endpoint.run(site.services, staff, input.value) : input;
  if (!outcome.ok) {
    await auditRefusal(site.services, staff, outcome, `${ctx.method} ${ctx.path}`);
    return sendRefusal(site, ctx, outcome);
  }

  if (endpoint.output === DOWNLOAD) {
    const { type, pieces } = DOWNLOAD.parse(outcome.value);
    ctx.type = `${type}; charset=utf-8`;
    ctx.body = Readable.from(pieces, { objectMode: false });
  } else if (outcome.value === undefined) {
    ctx.status = 204;
  } else {
    ctx.status = endpoint.creates ? 201 : 200;
    ctx.body = outcome.value;
  }
}

export function apiRoutes(router: WebRouter, site: Site): void {
  const documentPath = `${API_BASE}/openapi.json`;
  let document: object | undefined;
  router.get(documentPath, (ctx) => {
    document ??= openApiDocument(site.services.settings.issuer);
    ctx.body = document;
  });

  for (const endpoint of ENDPOINTS) {
    const path = `${API_BASE}${endpoint.path.replace(/\{(\w+)\}/g, ':$1')}`;
    const method = endpoint.method.toLowerCase() as Lowercase<Endpoint['method']>;
    router[method](path, faultsAsProblems(site), (ctx) => serve(site, ctx, endpoint));
  }

  // The router reaches this only when no route above has answered.
  const anythingElse = `${API_BASE}{/*rest}`;
  router.all(anythingElse, (ctx) => {
    const others = router.match(ctx.path, ctx.method).path.filter((r) => r.path !== anythingElse);
    const allowed = others.flatMap(({ methods }) => methods).join(', ');
    if (!allowed) {
      const detail = `There is no such operation. ${documentPath} lists them.`;
      return sendProblem(ctx, { status: 404, code: 'no_such_operation', detail });
    }
    ctx.set('Allow', allowed);
    sendProblem(ctx, { status: 405, code: 'wrong_method', detail: `This path takes ${allowed}.` });
  });
}
