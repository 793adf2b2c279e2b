import { expect } from 'chai';
import { HOUR, MINUTE } from '../../../src/domain/time.ts';
import {
  answer,
  newPerson,
  proofAskedBy,
  prove,
  signIn,
  signInWithPasskey,
} from '../../support/people.ts';
import { recording } from '../../support/recording.ts';
import { clientNamed, onEachBackend, startServer } from '../../support/server.ts';

const REFEDS = 'https://refeds.org/profile/mfa';
const UNMET = 'unmet_authentication_requirements';
const essential = (acr) => JSON.stringify({ id_token: { acr: { essential: true, ...acr } } });

onEachBackend('Asking for a level', (backend) => {
  let server;
  let app;
  /** Holds a password and a passkey, so signs in at aal1 and can reach phr. */
  let ada;
  before(async () => {
    server = await startServer(backend, {
      assurance: { aliases: { [REFEDS]: 'aal2' } },
      clients: [
        clientNamed('wiki'),
        clientNamed('payroll', { minimum_acr: 'aal2' }),
        clientNamed('vault', { default_acr_values: ['phr'] }),
      ],
    });
    app = await server.app();
    ada = await newPerson(server, { passkey: true });
  });
  after(() => server.stop());

  for (const [what, client, parameters, asked, acr] of [
    ['an alias, by its own name', 'wiki', { acr_values: REFEDS }, 'passkey', REFEDS],
    ['any one of the listed values', 'wiki', { acr_values: 'phr aal1' }, undefined, 'aal1'],
    [
      'the first listed value that is met',
      'wiki',
      { acr_values: 'phrh phr aal2' },
      'passkey',
      'phr',
    ],
    ['what is known among unknown values', 'wiki', { acr_values: 'gold aal2' }, 'passkey', 'aal2'],
    ['nothing for unknown values', 'wiki', { acr_values: 'gold constructor' }, undefined, 'aal1'],
    ['an essential value', 'wiki', { claims: essential({ value: 'phr' }) }, 'passkey', 'phr'],
    [
      'an essential alias',
      'wiki',
      { claims: essential({ values: ['x', REFEDS] }) },
      'passkey',
      REFEDS,
    ],
    [
      'an essential value beside weaker acr_values',
      'wiki',
      { claims: essential({ value: 'phr' }), acr_values: 'aal1' },
      'passkey',
      'phr',
    ],
    ["a client's minimum_acr", 'payroll', {}, 'passkey', 'phr'],
    [
      'that minimum when the request is weaker',
      'payroll',
      { acr_values: 'aal1' },
      'passkey',
      'aal1',
    ],
    ["a client's default_acr_values", 'vault', {}, 'passkey', 'phr'],
  ]) {
    it(`meets and reports ${what}`, async () => {
      const { page, finish } = await (await server.app(client)).start(
        await signIn(ada),
        parameters,
      );
      expect(proofAskedBy(page)).to.equal(asked);
      expect((await finish(await prove(ada, page))).claims().acr).to.equal(acr);
    });
  }

  for (const [what, parameters] of [
    ['an essential value that is unknown', { claims: essential({ value: 'gold' }) }],
    ['an essential level that is out of reach', { claims: essential({ value: 'phrh' }) }],
    ['a listed level that is out of reach', { acr_values: 'phrh' }],
    ['the same, silently', { acr_values: 'phrh', prompt: 'none' }],
  ]) {
    it(`gives an error and no code for ${what}`, async () => {
      const { page, state } = await app.start(ada.browser, parameters);
      expect(page.query).to.include({ error: UNMET, state }).and.not.have.property('code');
    });
  }

  it('gives that error after the password too, when nobody was signed in', async () => {
    const { page } = await app.start(server.browser(), { acr_values: 'phrh' });
    expect((await answer(ada, page)).query.error).to.equal(UNMET);
  });

  it('lists the levels and the aliases in discovery', () => {
    const listed = app.config.serverMetadata().acr_values_supported;
    expect(listed).to.have.members(['aal1', 'aal2', 'phr', 'phrh', REFEDS]);
  });

  it('audits a step-up, and leaves the cookie from before it worthless', async () => {
    const browser = await signIn(ada);
    const earlier = browser.copy();
    const { ofType } = await recording(server, async () =>
      answer(ada, (await app.start(browser, { acr_values: 'phr' })).page),
    );
    for (const type of ['auth.step_up.required', 'auth.step_up.completed']) {
      expect(ofType(type)[0], type).to.include({ subject_id: ada.id, client_id: 'wiki' });
    }
    expect((await browser.open('/account')).title).to.equal('Profile');
    expect((await earlier.open('/account')).title).to.equal('Sign in');
  });

  it('gives access_denied for a cancelled step-up, and keeps the session as it was', async () => {
    const browser = await signIn(ada);
    const { page } = await app.start(browser, { acr_values: 'phr' });
    expect((await page.press('Cancel')).query.error).to.equal('access_denied');
    expect((await app.signIn(browser)).claims().acr).to.equal('aal1');
  });

  it('asks for everything afresh only once max_age has passed', async () => {
    const person = await newPerson(server, { totp: true });
    server.clock.advance(10 * MINUTE);
    const old = (await app.signIn(person.browser, undefined, { max_age: '900' })).claims();
    const { page, finish } = await app.start(person.browser, { max_age: '300' });
    const second = await answer(person, page);
    expect([page, second].map(proofAskedBy)).to.eql(['identify', 'totp']);
    const fresh = (await finish(await answer(person, second))).claims();
    expect(fresh.auth_time).to.be.at.least(old.auth_time + 600);
  });

  it('never counts a fresh password as a fresh passkey', async () => {
    const browser = await signInWithPasskey(ada);
    server.clock.advance(10 * MINUTE);
    const claims = (await app.signIn(browser, ada, { prompt: 'login' })).claims();
    expect(claims).to.deep.include({ acr: 'aal1', amr: ['pwd'] });
    const { page } = await app.start(browser, { acr_values: 'phr', max_age: '60' });
    expect(proofAskedBy(page)).to.equal('passkey');
    expect(proofAskedBy(await browser.open('/account/passkeys/add'))).to.equal('passkey');
  });

  it("never adds one person's proof to another's session", async () => {
    const grace = await newPerson(server);
    const browser = await signInWithPasskey(ada);
    const { page } = await app.start(browser, { acr_values: 'phr', prompt: 'login' });
    expect((await answer(grace, page)).title).to.equal('This needs a stronger sign-in');
  });

  it('has a playground button for each level', async () => {
    const browser = await signIn(ada);
    const outcomes = [];
    for (const tile of (await browser.open('/')).dom.querySelectorAll('a.tile')) {
      const page = await prove(ada, await browser.open(tile.getAttribute('href')));
      const token = page.dom.querySelector('#id-token')?.textContent;
      outcomes.push(token ? JSON.parse(token).acr : page.text.match(UNMET)?.[0]);
    }
    expect(outcomes).to.eql(['aal1', 'aal2', 'phr', UNMET]);
  });

  describe('as time passes', () => {
    const levelIn = async (browser) => (await app.signIn(browser)).claims().acr;

    it('falls to aal1 after an idle hour, keeping amr, auth_time and earlier grants', async () => {
      const browser = await signInWithPasskey(ada);
      server.clock.advance(59 * MINUTE);
      const tokens = await app.signIn(browser);
      const { acr, amr, auth_time } = tokens.claims();
      expect(acr).to.equal('phr');

      server.clock.advance(HOUR);
      expect((await app.signIn(browser)).claims()).to.deep.include({ acr: 'aal1', amr, auth_time });
      const refreshed = await app.refresh(tokens.refresh_token);
      expect(refreshed.claims()).to.deep.include({ acr, amr, auth_time });
      expect(await app.introspect(refreshed.access_token)).to.deep.include({ acr, amr, auth_time });

      server.clock.advance(2 * MINUTE);
      expect(await levelIn(browser), 'activity brings nothing back').to.equal('aal1');
      const { page } = await (await server.app('payroll')).start(browser);
      expect(proofAskedBy(page)).to.equal('passkey');
    });

    it('falls to aal1 a day after the proof, however busy the session', async () => {
      const browser = await signInWithPasskey(ada);
      for (let visits = 0; visits < 26; visits++) {
        server.clock.advance(55 * MINUTE);
        await browser.open('/account');
      }
      expect(await levelIn(browser)).to.equal('phr');
      server.clock.advance(10 * MINUTE);
      expect(await levelIn(browser)).to.equal('aal1');
    });
  });
});
