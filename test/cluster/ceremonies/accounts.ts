import { expect } from 'chai';
import { decodeJwt } from 'jose';
import {
  addAddress,
  confirm,
  newAuthenticator,
  newPerson,
  signIn,
  signInWithPasskey,
  visit,
} from '../../support/people.ts';
import { silently } from '../../support/protocol-steps.ts';
import { PASSWORD } from '../../support/server.ts';
import { latestLink } from '../../support/sign-up-steps.ts';
import { isSignedIn, linkIn } from './steps.ts';

export function accounts(cluster, it) {
  it('sets up the first administrator', async () => {
    const link = linkIn(await cluster.command('setup-link'));
    const root = { server: cluster, passkey: newAuthenticator(cluster) };
    const page = await (await cluster.browser().open(link)).submit({ email: 'root@example.com' });
    expect((await page.usePasskey(root.passkey)).error).to.equal('');
    expect((await (await signInWithPasskey(root)).open('/admin')).status).to.equal(200);
  });

  it('signs up, consents, refreshes, signs out and tells the app', async () => {
    const [shop, browser, email] = [
      await cluster.app('shop'),
      cluster.browser(),
      'ada@example.com',
    ];
    const { page, finish } = await shop.start(browser);
    await (await page.follow('Create an account')).submit({ email });
    const join = await browser.open(await latestLink(cluster, email));
    const first = await finish(await (await join.submit({ password: PASSWORD })).submit());
    const { id_token, access_token } = await shop.refresh(first.refresh_token);
    expect((await shop.userinfo(access_token)).body.email).to.equal(email);
    await browser.open(shop.logoutUrl({ id_token_hint: id_token }));
    expect(await silently(shop, browser)).to.equal('login_required');
    const told = (await cluster.sentTo('/logout')).map(
      ({ body }) => decodeJwt(new URLSearchParams(body).get('logout_token')).sid,
    );
    expect(told).to.eql([first.claims().sid]);
  });

  it('changes an address and a password, exports the account and closes it', async () => {
    const [person, email] = [await newPerson(cluster), 'second@example.com'];
    await addAddress(person, email);
    await confirm(person, `/account/addresses/primary?email=${email}`);
    const password = 'harbour thistle copper meadow';
    await (await visit(person, '/account/password')).submit({ password });
    const other = await signIn({ ...person, email, password });
    expect(JSON.parse((await confirm(person, '/account/export')).html).email).to.equal(email);
    expect((await confirm(person, '/account/close')).title).to.equal('Your account is closed');
    expect(await isSignedIn(other)).to.equal(false);
  });

  it('opens the console by break-glass, once', async () => {
    const { secret } = JSON.parse(await cluster.command('break-glass', 'create', 'safe', '--json'));
    const breakIn = async () =>
      (await cluster.browser().open('/admin/break-glass')).submit({ secret, reason: 'Keys lost' });
    expect((await breakIn()).text).to.include('You are using break-glass access');
    expect((await breakIn()).error).to.include('did not work');
  });
}
