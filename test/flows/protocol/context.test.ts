import { expect } from 'chai';
import Provider from 'oidc-provider';
import { signedIn, silently } from '../../support/protocol-steps.ts';
import { clientNamed, sqlite, startServer } from '../../support/server.ts';

describe("The library's context", () => {
  let server;
  before(async () => {
    server = await startServer(sqlite, { clients: [clientNamed('wiki')] });
  });
  after(() => server.stop());

  /** The contexts in which the server reads a client while `work` runs. */
  async function contextsDuring(work) {
    const { store } = server.services;
    const { get } = store;
    const contexts = [];
    store.get = (kind, id) => {
      if (kind === 'client' && Provider.ctx) contexts.push(Provider.ctx);
      return get(kind, id);
    };
    await work().finally(() => Object.assign(store, { get }));
    return contexts;
  }

  it('is a plain value of its own request, on a GET and on a POST', async () => {
    const { app, browser, tokens } = await signedIn(server);
    const contexts = await contextsDuring(() =>
      Promise.all([silently(app, browser), app.tryRefresh(tokens.refresh_token)]),
    );
    expect(contexts.map(({ oidc }) => oidc.route)).to.include.members(['authorization', 'token']);
    for (const ctx of contexts) {
      const { value, writable } = Object.getOwnPropertyDescriptor(ctx, 'oidc');
      expect(value?.ctx).to.equal(ctx);
      expect(writable).to.equal(false);
    }
  });
});
