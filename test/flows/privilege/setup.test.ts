import { expect } from 'chai';
import { issueSetupLink } from '../../../src/ceremonies/administration/setup.ts';
import { listExceptions } from '../../../src/ceremonies/administration/user-queries.ts';
import { suspendUser } from '../../../src/ceremonies/administration/users.ts';
import { allAdministrators } from '../../../src/ceremonies/roster.ts';
import { DAY, HOUR } from '../../../src/domain/time.ts';
import { amendAccount } from '../../support/interference.ts';
import { newAuthenticator, newPerson, signIn, totpCode, totpSeedOn } from '../../support/people.ts';
import { times } from '../../support/protocol-steps.ts';
import { OPERATOR, onEachBackend, PASSWORD, startServer } from '../../support/server.ts';
import { must, staffIn, verdictOf } from '../../support/staff.ts';

const EMAIL = 'founder@example.com';

const newLink = async ({ services }) => (await must(issueSetupLink(services, OPERATOR))).url;

/** The page that asks for a passkey. */
const begin = async (browser, link, email = EMAIL) => (await browser.open(link)).submit({ email });

function expectClosed(page) {
  expect(page.status).to.be.within(400, 410);
  expect(page.text).to.include('Set-up is finished, or this link has expired');
}

onEachBackend('First-run set-up', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend);
  });
  after(() => server.stop());

  const administrators = () => allAdministrators(server.services);

  it('is closed to a made-up link, and to one that has expired with its form open', async () => {
    const browser = server.browser();
    expect((await browser.open('/setup')).status).to.equal(404);
    expectClosed(await browser.open(`/setup/${'A'.repeat(43)}`));

    const { options, answer } = await (await begin(browser, await newLink(server))).passkeyForm();
    server.clock.advance(HOUR);
    expectClosed(await answer(newAuthenticator(server).create(options)));
    expect(await administrators()).to.eql([]);
  });

  it('refuses a synced passkey unless the exception is accepted', async () => {
    const page = await begin(server.browser(), await newLink(server));
    const synced = newAuthenticator(server, { synced: true });
    expect((await page.usePasskey(synced, {}, { agreed: undefined })).error).not.to.equal('');
    expect(await server.lastReason('admin.setup.failed')).to.equal('no_exception');
    expect(await administrators()).to.eql([]);
  });

  it('refuses a key that does not verify its user, which could never sign in alone', async () => {
    const page = await begin(server.browser(), await newLink(server));
    await page.usePasskey(newAuthenticator(server, { verifiesUser: false }));
    expect(await server.lastReason('admin.setup.failed')).to.equal('no_user_verification');
    expect(await administrators()).to.eql([]);
  });

  describe('when several people finish at once, by one link or by two', () => {
    let links;
    let browsers;
    before(async () => {
      links = [await newLink(server), await newLink(server), await newLink(server)];
      browsers = await times(4, () => server.browser());
      const forms = await times(4, async (n) =>
        (await begin(browsers[n], links[n % 2], `founder-${n}@example.com`)).passkeyForm(),
      );
      await Promise.all(
        forms.map(({ options, answer }) => answer(newAuthenticator(server).create(options))),
      );
    });

    it('makes one administrator, signed in and with no exception', async () => {
      const [founder, ...others] = await administrators();
      expect(others).to.eql([]);
      expect(founder.exception).to.equal(undefined);
      const staff = await Promise.all(browsers.map((browser) => staffIn(server, browser)));
      expect(staff.filter(Boolean).map(({ value }) => value.id)).to.eql([founder.id]);
    });

    it('never reopens: not for an unused link, nor once no administrator is left', async () => {
      const [founder] = await administrators();
      const suspending = suspendUser(server.services, OPERATOR, founder.id, 'Left');
      expect(await verdictOf(suspending)).to.equal('last_administrator');
      await amendAccount(server, founder, { role: undefined });

      for (const link of links) expectClosed(await server.browser().open(link));
      expect(await verdictOf(issueSetupLink(server.services, OPERATOR))).to.equal('setup_done');
    });
  });
});

onEachBackend('First-run set-up without a device-bound key', (backend) => {
  let server;
  afterEach(() => server.stop());

  const exceptions = () => must(listExceptions(server.services, OPERATOR));

  it('takes a synced passkey under an exception, and ends what the account had open', async () => {
    server = await startServer(backend);
    const earlier = await newPerson(server, { email: EMAIL });
    const browser = server.browser();
    const page = await begin(browser, await newLink(server));
    await page.usePasskey(newAuthenticator(server, { synced: true }));

    expect((await must(staffIn(server, browser))).id).to.equal(earlier.id);
    expect(await staffIn(server, earlier.browser)).to.equal(undefined);
    const [{ level, grantedAt, until }] = await exceptions();
    expect([level, until - grantedAt]).to.eql(['phr', 90 * DAY]);
    expect(await server.events({ type: 'exception.granted' })).to.have.length(1);
  });

  it('takes a password and TOTP under an exception, with https and no mail', async () => {
    server = await startServer(backend, { issuer: 'https://id.example', smtp_url: undefined });
    const first = await begin(server.browser(), await newLink(server));
    const page = await first.follow('Use a password and an authenticator app');
    const founder = { server, email: EMAIL, password: PASSWORD, totpSeed: totpSeedOn(page) };
    expect((await page.submit({ password: PASSWORD, code: totpCode(founder) })).error).to.equal('');

    const staff = await must(staffIn(server, await signIn(founder)));
    expect(staff.permissions).to.include('roles:write');
    expect(await exceptions()).to.have.nested.property('[0].level', 'aal2');
  });
});
