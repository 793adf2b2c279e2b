import { expect } from 'chai';
import { addPasskey, addTotp, keepCodes, prove, visit } from '../support/people.ts';
import { clientNamed, onEachBackend, PASSWORD, startServer } from '../support/server.ts';

const issuer = 'https://example.com/sso/id';

onEachBackend(`A whole journey at ${issuer}`, (backend) => {
  let server;
  before(async () => {
    const clients = [clientNamed('wiki', { first_party: false })];
    server = await startServer(backend, { issuer, clients, signup: 'open' });
  });
  after(() => server.stop());

  it('never leaves the path, from sign-up through factors and a reset to sign-out', async () => {
    const email = 'ada@example.com';
    const [app, browser] = [await server.app(), server.browser()];
    const { page, finish } = await app.start(browser);
    await (await page.follow('Create an account')).submit({ email });
    const join = await browser.open((await server.mailTo(email))[0].link);
    const consent = await join.submit({ password: PASSWORD });
    expect((await finish(await consent.submit())).claims()).to.include({ iss: issuer, email });

    const underPath = { open: (path) => browser.open(`${issuer}${path}`) };
    const ada = { server, browser: underPath, email, password: PASSWORD };
    await addTotp(ada);
    await addPasskey(ada);
    expect((await visit(ada, '/account')).url).to.equal(`${issuer}/account`);

    const elsewhere = server.browser();
    await (await elsewhere.open(`${issuer}/recover`)).submit({ username: email });
    const reset = await elsewhere.open((await server.mailTo(email)).at(-1).link);
    const done = await (await prove(ada, await reset.submit())).submit({
      password: 'harbour thistle copper meadow',
    });
    expect(done.url).to.include('/recovered');

    const again = await app.start(elsewhere, { acr_values: 'phr' });
    const landing = await keepCodes(ada, await again.page.usePasskey(ada.passkey));
    const tokens = await app.refresh((await again.finish(landing)).refresh_token);
    expect(tokens.claims().acr).to.equal('phr');
    await elsewhere.open(app.logoutUrl({ id_token_hint: tokens.id_token }));
    expect((await app.tryRefresh(tokens.refresh_token)).body.error).to.equal('invalid_grant');

    const links = server.smtp.received.flatMap(({ text }) => text.match(/https?:\S+/g) ?? []);
    expect(links).to.have.length.above(3);
    expect(links.filter((link) => !link.startsWith(`${issuer}/`))).to.eql([]);
    const requests = server.logs.map((line) => JSON.parse(line)).filter(({ route }) => route);
    expect(requests.filter(({ route }) => route === 'none')).to.eql([]);
  });
});
