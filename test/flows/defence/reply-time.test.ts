import { expect } from 'chai';
import { sqlite, startServer } from '../../support/server.ts';

const FLOOR = 150;

describe('A request for a mailed link', () => {
  let server;
  before(async () => {
    const limits = { mail_by_address: { free: 1 } };
    server = await startServer(sqlite, { timing: { mail_reply_ms: FLOOR }, limits });
  });
  after(() => server.stop());

  // Only a lower bound, which no slow machine can break.
  it('never answers early, for a known, an unknown or a throttled address', async () => {
    const [{ email }, browser] = [await server.addUser(), server.browser()];
    const { url } = await browser.open('/account');
    const check = async ([path, field]) => {
      const form = await browser.open(`${url}/${path}`);
      for (const address of [email, email, 'nobody@example.com']) {
        const start = performance.now();
        expect((await form.submit({ [field]: address })).status).to.equal(200);
        expect(performance.now() - start, `${path} ${address}`).to.be.above(FLOOR - 10);
      }
    };
    const forms = { 'mail-link': 'username', recover: 'username', 'sign-up': 'email' };
    await Promise.all(Object.entries(forms).map(check));
  });
});
