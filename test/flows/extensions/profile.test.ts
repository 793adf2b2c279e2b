import { expect } from 'chai';
import { accountClaims } from '../../../src/oidc/claims.ts';
import { newPerson } from '../../support/people.ts';
import { silently, typePassword } from '../../support/protocol-steps.ts';
import { clientNamed, onEachBackend, PASSWORD, startServer } from '../../support/server.ts';

const PERSONAL = {
  given_name: 'Ada <b>',
  middle_name: 'Augusta',
  family_name: 'King',
  nickname: 'ada',
  gender: 'female',
  birthdate: '0000-12-10',
  website: 'https://ada.example/',
  profile: 'https://ada.example/about',
  picture: 'https://ada.example/me.png',
  locale: 'en-GB',
  zoneinfo: 'Asia/Kolkata',
};
const POSTAL = {
  street_address: '1 High Street',
  locality: 'Leeds',
  postal_code: 'LS1 1AA',
  country: 'UK',
};

onEachBackend('Profile claims and prompts', (backend) => {
  let [server, person, app] = [];
  before(async () => {
    server = await startServer(backend, {
      clients: [clientNamed('wiki'), clientNamed('shop', { first_party: false })],
    });
    [person, app] = [await newPerson(server, { name: 'Ada King' }), await server.app()];
    await save({ ...PERSONAL, ...POSTAL, locale: 'en_gb', phone_number: '+44 (7700) 900-123' });
  });
  after(() => server.stop());

  const save = async (values, who = person) =>
    (await (await who.browser.open('/account')).follow('Edit details')).submit(values);
  async function userinfo(parameters, who = person) {
    const { access_token } = await app.signIn(who.browser, who, parameters);
    const { sub: _, ...claims } = (await app.userinfo(access_token)).body;
    return claims;
  }

  it('releases what the owner typed, each part with its own scope', async () => {
    const { updated_at, ...profile } = await userinfo({ scope: 'openid profile' });
    expect(profile).to.deep.equal({
      ...PERSONAL,
      name: 'Ada King',
      preferred_username: person.email,
    });
    expect(updated_at).to.be.closeTo(server.clock.now() / 1000, 60);
    expect(await userinfo({ scope: 'address openid' })).to.deep.equal({
      address: { ...POSTAL, formatted: '1 High Street\nLeeds LS1 1AA\nUK' },
    });
    expect(await userinfo({ scope: 'openid phone' })).to.deep.equal({
      phone_number: '+447700900123',
      phone_number_verified: false,
    });
  });

  it('calls a number verified only while it receives the codes of the account', async () => {
    const account = await server.account(person);
    const verifiedWith = (number, state) =>
      accountClaims({ ...account, credentials: [{ type: 'sms', number, state }] })
        .phone_number_verified;
    expect(verifiedWith('+447700900123', 'ACTIVE')).to.equal(true);
    expect(verifiedWith('+447700900123', 'SUSPENDED')).to.equal(false);
    expect(verifiedWith('+447700900999', 'ACTIVE')).to.equal(false);
  });

  it('leaves out what is empty or was cleared', async () => {
    const other = await newPerson(server);
    await save({ nickname: 'gone', locality: 'gone' }, other);
    await save({ nickname: ' ', locality: '' }, other);
    expect(await userinfo({ scope: 'openid profile address phone' }, other)).to.have.all.keys(
      'preferred_username',
      'updated_at',
    );
  });

  it('marks a value that is not of its kind, keeps what was typed, and saves nothing', async () => {
    const wrong = {
      birthdate: '2023-02-30',
      website: 'javascript:alert(1)',
      locale: 'en--',
      zoneinfo: 'Mars/Olympus',
      phone_number: '07700 900123',
      nickname: 'a\u202eb',
      region: 'x'.repeat(257),
    };
    for (const [field, value] of Object.entries(wrong)) {
      const page = await save({ [field]: value, family_name: 'Byron' });
      expect(page.dom.querySelector('[aria-invalid]')?.id).to.equal(field);
      expect(page.form().fields).to.include({
        [field]: value,
        family_name: 'Byron',
        given_name: 'Ada <b>',
      });
    }
    expect((await server.account(person)).profile.family_name).to.equal('King');
  });

  it('asks for consent to a phone number that is requested by name', async () => {
    const shop = await server.app('shop');
    const claims = JSON.stringify({ id_token: { phone_number: { essential: true } } });
    const { page, finish } = await shop.start(person.browser, { scope: 'openid', claims });
    expect(page.text).to.include('See your phone number').and.not.include('registered itself');
    expect((await finish(await page.submit())).claims())
      .to.include({ phone_number: '+447700900123' })
      .and.not.have.any.keys('address', 'given_name');
  });

  it('carries the usable ui_locales in the flow', async () => {
    const browser = server.browser();
    const { page } = await app.start(browser, { ui_locales: `fr-CA <x> ${'a'.repeat(5000)} de` });
    const { value } = (await browser.jar.getCookies(page.url)).find(
      ({ key }) => key === 'gatehouse_flow',
    );
    const flow = server.services.keyring.open(
      'browser',
      value,
      `flow:${new URL(page.url).pathname}`,
    );
    expect(flow.uiLocales).to.deep.equal(['fr-CA', 'de']);
  });

  it('lets the person keep or change the account for prompt=select_account', async () => {
    const [browser, other] = [server.browser(), await server.addUser()];
    const choose = () => app.start(browser, { prompt: 'select_account' });
    const first = await choose();
    expect((await first.finish(await typePassword(first.page, person))).claims().sub).to.equal(
      person.id,
    );

    const second = await choose();
    expect(second.page.text).to.include('Choose an account').and.include(person.email);
    const kept = await second.finish(await second.page.follow('Continue with this account'));
    expect(kept.claims().sub).to.equal(person.id);

    const third = await choose();
    const changed = await typePassword(await third.page.press('Use another account'), other);
    expect((await third.finish(changed)).claims().sub).to.equal(other.id);
  });

  it('does not let select_account stand in for prompt=login', async () => {
    const { page } = await app.start(person.browser, { prompt: 'select_account login' });
    expect((await page.follow('Continue with this account')).title).to.equal('Sign in');
  });

  it('opens on sign-up for prompt=create, and returns to the app as the new account', async () => {
    const { browser } = await newPerson(server);
    const email = 'newcomer@example.com';
    const { page, finish } = await app.start(browser, { prompt: 'create', login_hint: email });
    await page.submit();
    const form = await browser.open((await server.mailTo(email)).at(-1).link);
    const withPassword = form.dom.querySelector('input[name=password]').closest('form');
    const label = withPassword.querySelector('button.button').textContent.trim();
    expect(
      (await finish(await form.submit({ password: PASSWORD }, label))).claims().email,
    ).to.equal(email);
  });

  it('neither announces nor accepts prompt=create where sign-up is not open', async () => {
    expect(app.config.serverMetadata().prompt_values_supported).to.include('create');
    await server.restart({ signup: 'invite' });
    const closed = await server.app();
    expect(closed.config.serverMetadata().prompt_values_supported).not.to.include('create');
    expect(await silently(closed, person.browser, { prompt: 'create' })).to.equal(
      'invalid_request',
    );
  });
});
