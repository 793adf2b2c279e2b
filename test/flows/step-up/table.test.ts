import { expect } from 'chai';
import { HOUR } from '../../../src/domain/time.ts';
import { testAuthority } from '../../support/authenticator.ts';
import {
  answer,
  newPasskeyPerson,
  newPerson,
  proofAskedBy,
  signIn,
  signInWithPasskey,
} from '../../support/people.ts';
import { onEachBackend, startServer } from '../../support/server.ts';

// Each cell is `pages > amr`. The person types a password on the first page if they have one, and
// then takes the first way offered. `mailbox` is where an enrolment on the spot begins.
//
// `afresh` holds for a browser with no session, and for `prompt=login` in any session. A cell with
// no pages also holds for `prompt=none`; for every other cell that gives `login_required`.
const TABLE = {
  'a password': {
    afresh: {
      aal1: 'identify > pwd',
      aal2: 'identify mailbox',
      phr: 'identify mailbox',
      phrh: 'identify mailbox',
    },
    aal1: { aal1: '> pwd', aal2: 'mailbox', phr: 'mailbox', phrh: 'mailbox' },
  },
  'a password and a TOTP': {
    afresh: {
      aal1: 'identify totp > pwd otp mfa',
      aal2: 'identify totp > pwd otp mfa',
      phr: 'identify totp mailbox',
      phrh: 'identify totp mailbox',
    },
    aal2: { aal1: '> pwd otp mfa', aal2: '> pwd otp mfa', phr: 'mailbox', phrh: 'mailbox' },
    decayed: {
      aal1: '> pwd otp mfa',
      aal2: 'totp > pwd otp mfa',
      phr: 'password totp mailbox',
      phrh: 'password totp mailbox',
    },
  },
  'a password and a synced passkey': {
    afresh: {
      aal1: 'identify > pwd',
      aal2: 'identify passkey > pwd pop user swk mfa',
      phr: 'identify passkey > pwd pop user swk mfa',
      phrh: 'identify passkey mailbox',
    },
    aal1: {
      aal1: '> pwd',
      aal2: 'passkey > pwd pop user swk mfa',
      phr: 'passkey > pwd pop user swk mfa',
      phrh: 'passkey mailbox',
    },
    phr: {
      aal1: '> pop user swk mfa',
      aal2: '> pop user swk mfa',
      phr: '> pop user swk mfa',
      phrh: 'mailbox',
    },
  },
  'only a synced passkey': {
    afresh: {
      aal1: 'identify > pop user swk mfa',
      aal2: 'identify > pop user swk mfa',
      phr: 'identify > pop user swk mfa',
      phrh: 'identify mailbox',
    },
    decayed: {
      aal1: '> pop user swk mfa',
      aal2: 'passkey > pop user swk mfa',
      phr: 'passkey > pop user swk mfa',
      phrh: 'passkey mailbox',
    },
  },
  'a password, a TOTP and an attested key': {
    afresh: {
      aal1: 'identify passkey > pwd pop user hwk mfa',
      aal2: 'identify passkey > pwd pop user hwk mfa',
      phr: 'identify passkey > pwd pop user hwk mfa',
      phrh: 'identify passkey > pwd pop user hwk mfa',
    },
    aal2: {
      aal1: '> pwd otp mfa',
      aal2: '> pwd otp mfa',
      phr: 'passkey > pwd otp pop user hwk mfa',
      phrh: 'passkey > pwd otp pop user hwk mfa',
    },
    phrh: {
      aal1: '> pop user hwk mfa',
      aal2: '> pop user hwk mfa',
      phr: '> pop user hwk mfa',
      phrh: '> pop user hwk mfa',
    },
  },
};

const PEOPLE = {
  'a password': (server) => newPerson(server),
  'a password and a TOTP': (server) => newPerson(server, { totp: true }),
  'a password and a synced passkey': (server) => newPerson(server, { passkey: { synced: true } }),
  'only a synced passkey': (server) => newPasskeyPerson(server, { synced: true }),
  'a password, a TOTP and an attested key': (server, attestation) =>
    newPerson(server, { totp: true, passkey: { attestation } }),
};

const SESSIONS = {
  afresh: async ({ server }) => server.browser(),
  aal1: signIn,
  async aal2(person) {
    const browser = person.server.browser();
    const { url } = await answer(person, await browser.open('/account'));
    await answer(person, await browser.open(`${url}?method=totp`));
    return browser;
  },
  phr: signInWithPasskey,
  phrh: signInWithPasskey,
  async decayed(person) {
    const browser = await signIn(person);
    person.server.clock.advance(HOUR);
    return browser;
  },
};

const words = (text = '') => text.split(' ').filter(Boolean);

function expected(cell, acr) {
  const [pages, amr] = cell.split('>').map(words);
  return amr ? { pages, acr, amr: amr.toSorted() } : { pages };
}

onEachBackend('Credentials held × session × level asked × prompt', (backend) => {
  let server;
  let app;
  let maker;
  before(async () => {
    maker = await testAuthority();
    server = await startServer(backend, {
      tiers: { standard: { attestation: { conveyance: 'direct' } } },
      passkeys: { trusted_roots: [maker.rootFile] },
    });
    app = await server.app();
  });
  after(() => Promise.all([server.stop(), maker.remove()]));

  async function observe(person, browser, parameters) {
    let { page, finish } = await app.start(browser, parameters);
    const pages = [];
    while (proofAskedBy(page) && pages.length < 5) {
      pages.push(proofAskedBy(page));
      page = await answer(person, page);
    }
    if (page.query.error) return { pages, error: page.query.error };
    if (page.title === 'This needs a stronger sign-in') return { pages: [...pages, 'mailbox'] };
    const { sub, acr, amr } = (await finish(page)).claims();
    expect(sub).to.equal(person.id);
    return { pages, acr, amr: amr.toSorted() };
  }

  for (const [held, sessions] of Object.entries(TABLE)) {
    describe(`with ${held}`, () => {
      let person;
      before(async () => {
        person = await PEOPLE[held](server, maker);
      });

      for (const [session, cells] of Object.entries(sessions)) {
        for (const [acr_values, cell] of Object.entries(cells)) {
          it(`${session}, asked for ${acr_values}: ${cell}`, async () => {
            const plain = expected(cell, acr_values);
            const silent = plain.pages.length === 0;
            let browser = await SESSIONS[session](person);
            const ask = (prompt) => observe(person, browser, { acr_values, prompt });

            expect(await ask('none'), 'prompt=none').to.eql(
              silent ? plain : { pages: [], error: 'login_required' },
            );
            expect(await ask(undefined), 'no prompt').to.eql(plain);
            if (!silent && plain.acr) browser = await SESSIONS[session](person);
            expect(await ask('login'), 'prompt=login').to.eql(
              expected(sessions.afresh[acr_values], acr_values),
            );
          });
        }
      }
    });
  }
});
