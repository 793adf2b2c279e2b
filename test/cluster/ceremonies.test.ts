import { expect } from 'chai';
import { decodeProtectedHeader } from 'jose';
import { runCommand } from '../../bench/support/server-process.ts';
import { chainStatus } from '../../src/audit/status.ts';
import { verifyChain } from '../../src/audit/verify.ts';
import { testClock } from '../support/clock.ts';
import {
  addPasskey,
  addTotp,
  confirm,
  newAuthenticator,
  newPerson,
  prove,
  signIn,
  signInWithPasskey,
  totpCode,
  visit,
} from '../support/people.ts';
import { codeRequest, silently, times, typePassword } from '../support/protocol-steps.ts';
import { PASSWORD } from '../support/server.ts';
import { eventually } from '../support/services.ts';
import { describeCluster } from './cluster.ts';

describeCluster('Two nodes behind nginx', (theCluster) => {
  let cluster;
  let app;
  before(async () => {
    cluster = theCluster();
    app = await cluster.app();
  });

  // People move this clock to get a fresh TOTP code, and the nodes' clocks do not follow.
  beforeEach(() => {
    cluster.clock = testClock();
  });

  const command = async (...args) => {
    const { status, stdout, stderr } = await runCommand(cluster.input, ...args);
    expect(status, stderr).to.equal(0);
    return stdout;
  };

  /** A test in which no two requests in a row may reach the same node. */
  const alternating = (title, test) =>
    it(title, async () => {
      const nodes = (await cluster.nginx.repliesDuring(test)).map(({ node }) => node);
      expect(new Set(nodes).size).to.equal(2);
      expect(nodes.filter((node, n) => node === nodes[n - 1])).to.eql([]);
    });

  /** Once for each node, because they take turns. */
  const twice = async (ask) => [await ask(), await ask()];
  const isSignedIn = async (browser) => (await browser.send('/account')).status === 200;

  /** A new browser that has passed the password, and is asked for a TOTP or recovery code. */
  async function atSecondStep(person, otherWay = undefined) {
    const browser = cluster.browser();
    const page = await typePassword(await browser.open('/account'), person);
    const asked = otherWay ? await page.follow(otherWay) : page;
    return (code) => asked.submit({ code }).then(() => isSignedIn(browser));
  }

  alternating('sets up the first administrator', async () => {
    const [link] = /https:\S+/.exec(await command('setup-link'));
    const root = { server: cluster, passkey: newAuthenticator(cluster) };
    const page = await (await cluster.browser().open(link)).submit({ email: 'root@example.com' });
    expect((await page.usePasskey(root.passkey)).error).to.equal('');
    expect((await (await signInWithPasskey(root)).open('/admin')).status).to.equal(200);
  });

  alternating('signs up, consents, refreshes and signs out', async () => {
    const [shop, browser, email] = [
      await cluster.app('shop'),
      cluster.browser(),
      'ada@example.com',
    ];
    const { page, finish } = await shop.start(browser);
    await (await page.follow('Create an account')).submit({ email });
    const join = await browser.open((await cluster.mailWithLink(email)).link);
    const first = await finish(await (await join.submit({ password: PASSWORD })).submit());
    const { id_token, access_token } = await shop.refresh(first.refresh_token);
    expect((await shop.userinfo(access_token)).body.email).to.equal(email);
    await browser.open(shop.logoutUrl({ id_token_hint: id_token }));
    expect(await silently(shop, browser)).to.equal('login_required');
  });

  alternating('enrols factors, signs in with each, and steps up', async () => {
    const person = await newPerson(cluster);
    await addTotp(person);
    const browser = await signIn(person);
    const enter = await atSecondStep(person, 'Use a recovery code');
    expect(await enter(person.recoveryCodes[0])).to.equal(true);
    await addPasskey(person);
    const { page, finish } = await app.start(browser, { acr_values: 'phr' });
    expect((await finish(await prove(person, page))).claims().acr).to.equal('phr');
  });

  alternating('adds an address and resets a password, which ends old sessions', async () => {
    const person = await newPerson(cluster);
    await (await visit(person, '/account/addresses/add')).submit({ email: 'second@example.com' });
    const added = await confirm(person, (await cluster.mailWithLink('second@example.com')).link);
    expect(added.text).to.include('second@example.com').and.not.include('Unverified');

    const [browser, password] = [cluster.browser(), 'harbour thistle copper meadow'];
    await (await browser.open('/recover')).submit({ username: person.email });
    let page = await browser.open((await cluster.mailWithLink(person.email, /\/recover\//)).link);
    if (!page.dom.querySelector('input[name=password]')) page = await page.submit();
    expect((await page.submit({ password })).url).to.include('/recovered');
    expect(await silently(app, person.browser)).to.equal('login_required');
    await app.signIn(cluster.browser(), { ...person, password });
  });

  alternating('recovers an account through a link from the command line', async () => {
    const person = await newPerson(cluster, { totp: true });
    const [link] = /https:\S+/.exec(await command('users', 'recover', person.email));
    const passkey = newAuthenticator(cluster);
    expect((await (await cluster.browser().open(link)).usePasskey(passkey)).error).to.equal('');
    expect(await isSignedIn(await signInWithPasskey({ ...person, passkey }))).to.equal(true);
  });

  it('spends a code, a refresh token, a TOTP step and a recovery code once between them', async () => {
    const person = await newPerson(cluster, { totp: true });
    const winners = (replies) => replies.filter(({ status }) => status === 200).length;
    const exchange = await codeRequest(app, person.browser);
    expect(winners(await times(10, () => app.post('/token', exchange)))).to.be.at.most(1);
    const { refresh_token } = await app.signIn(person.browser);
    expect(winners(await times(10, () => app.tryRefresh(refresh_token)))).to.be.at.most(1);

    async function race(code, otherWay = undefined) {
      const rivals = await times(4, () => atSecondStep(person, otherWay));
      return (await Promise.all(rivals.map((enter) => enter(code)))).filter(Boolean).length;
    }
    expect(await race(totpCode(person, 1))).to.equal(1);
    expect(await race(person.recoveryCodes[0], 'Use a recovery code')).to.equal(1);
  });

  it('shares one count of wrong passwords', async () => {
    const user = { ...(await cluster.addUser()), password: 'not the password at all' };
    const page = await cluster.browser().open('/account');
    const statuses = (await times(16, () => typePassword(page, user))).map(({ status }) => status);
    expect(statuses.toSorted()).to.eql([...Array(10).fill(400), ...Array(6).fill(429)]);
  });

  it('refuses a suspended account on both at the next request', async () => {
    const person = await newPerson(cluster);
    const { access_token } = await app.signIn(person.browser);
    const userinfo = async () => (await app.userinfo(access_token)).status;
    expect(await twice(userinfo)).to.eql([200, 200]);
    await command('users', 'suspend', person.email, '--reason', 'Has left');
    expect(await twice(userinfo)).to.eql([401, 401]);
    const pages = await twice(() => person.browser.send('/account'));
    expect(pages.map(({ status }) => status)).to.eql([303, 303]);
  });

  it('takes up new signing keys on both, and drops the old', async () => {
    const person = await newPerson(cluster);
    const kids = async () =>
      JSON.parse((await person.browser.send('/jwks')).html).keys.map(({ kid }) => kid);
    const [old, alike] = await twice(kids);
    expect(alike).to.eql(old);
    await command('keys', 'rotate', '--now');
    await eventually(
      'new keys',
      async () => !(await twice(kids)).flat().some((kid) => old.includes(kid)),
    );

    const restarted = await cluster.app();
    const { refresh_token } = await restarted.signIn(person.browser);
    const next = await restarted.refresh(refresh_token);
    for (const { id_token } of [next, await restarted.refresh(next.refresh_token)])
      expect(decodeProtectedHeader(id_token).kid).to.be.oneOf(await kids());
  });

  it('has sent each mail once, and sealed one chain', async () => {
    await cluster.asOperator(async (services) => {
      await eventually(
        'sealing',
        async () => !(await chainStatus(services.store)).oldestUnsealedAt,
      );
      expect((await verifyChain(services)).findings).to.eql([]);
      expect(await services.store.get('lease', 'seal')).to.have.property('holder');
    });
    const ids = cluster.smtp.received.map(({ messageId }) => messageId);
    expect(ids).to.have.length.above(5).and.length(new Set(ids).size);
  });
});
