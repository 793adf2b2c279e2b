import { expect } from 'chai';
import { answer, newPerson, proofAskedBy } from '../support/people.ts';
import { sqlite, startServer } from '../support/server.ts';
import { APPS, exampleClient, startApp } from './apps.ts';
import { claimsOn, visitor } from './visitor.ts';

const NAME = 'Zoë <b>"Bold"</b> & 李';
const HEARS_OF_LOGOUT = ['java', 'apache'];

for (const name of Object.keys(APPS)) {
  describe(`The ${name} example`, () => {
    let server;
    let app;
    let person;
    let browser;

    before(async () => {
      const client = await exampleClient(name);
      server = await startServer(sqlite, { clients: [client] });
      app = await startApp(server.issuer, client);
    });
    after(() => Promise.all([app?.stop(), server?.stop()]));

    beforeEach(async () => {
      person = { ...(await server.addUser({ name: NAME, groups: ['staff', 'sales'] })), server };
      browser = visitor(server, app);
    });
    afterEach(function () {
      if (this.currentTest.isFailed()) console.error(app.log());
    });

    const give = (page, stopAt = undefined) => browser.follow(answer(person, page), stopAt);
    const signIn = async () => give(await browser.open('/'));
    const requestFor = (path) => browser.open(path, `${server.issuer}/authorize`);
    async function failedDeliveries() {
      await server.jobs.outbox.run();
      return server.logs.filter((line) => line.includes('Delivery failed'));
    }

    it('signs in with PKCE, and shows the claims as text', async () => {
      const request = await requestFor('/');
      expect(request.searchParams.get('code_challenge_method')).to.equal('S256');

      const home = await give(await browser.open(request));
      expect(home.title).to.equal('Signed in');
      const claims = claimsOn(home);
      expect(claims).to.include({ sub: person.id, email: person.email, name: NAME, acr: 'aal1' });
      expect(claims.amr).to.contain('pwd');
      expect(claims.groups).to.contain('staff').and.to.contain('sales');
    });

    it('steps up for the sensitive route, which asks for the second factor alone', async () => {
      person = await newPerson(server, { passkey: true });
      expect(claimsOn(await signIn()).acr).to.equal('aal1');

      const prompt = await browser.open('/payroll');
      expect(proofAskedBy(prompt)).to.equal('passkey');
      expect((await give(prompt)).title).to.equal('Payroll');
      expect(claimsOn(await browser.open('/')).acr).to.equal('aal2');
    });

    it('opens the sensitive route at once to a stronger level than it asks for', async () => {
      person = await newPerson(server, { passkey: true });
      const home = await browser.follow((await browser.open('/')).usePasskey(person.passkey));
      expect(claimsOn(home).acr).to.equal('phr');
      expect((await browser.atApp.send('/payroll')).title).to.equal('Payroll');
    });

    it('keeps the sensitive route shut when the browser drops acr_values', async () => {
      await signIn();
      const request = await requestFor('/payroll');
      expect(request.searchParams.get('acr_values')).to.equal('aal2');
      request.searchParams.delete('acr_values');

      const callback = await browser.open(request, app.origin);
      expect((await browser.atApp.send(callback)).headers.location).to.contain('/payroll');
      expect((await requestFor('/payroll')).searchParams.get('acr_values')).to.equal('aal2');
      expect(claimsOn(await browser.atApp.open('/')).acr).to.equal('aal1');
    });

    it('refuses a reply that was meant for another browser', async () => {
      const callback = await give(await browser.open('/'), app.origin);
      const other = visitor(server, app);
      await other.open('/');

      expect((await other.atApp.send(callback)).status).to.be.at.least(400);
      expect((await other.open('/')).title).to.equal('Sign in');
      expect((await browser.open(callback)).title).to.equal('Signed in');
    });

    it('signs out of the app and of Gatehouse, with no page in between', async () => {
      const end = await browser.press(await signIn(), 'Sign out');
      expect(end.title).to.equal('Signed out');
      expect(new URL(end.url).origin).to.equal(app.origin);
      expect(await failedDeliveries()).to.eql([]);
      expect((await browser.open('/')).title).to.equal('Sign in');
    });

    if (HEARS_OF_LOGOUT.includes(name)) {
      it('ends its session when the person signs out at Gatehouse', async () => {
        await signIn();
        await (await browser.atGatehouse.open('/sign-out')).press('Sign out');
        expect(await failedDeliveries()).to.eql([]);
        expect((await browser.open('/')).title).to.equal('Sign in');
      });
    }
  });
}
