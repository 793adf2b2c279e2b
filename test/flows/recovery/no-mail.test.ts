import { expect } from 'chai';
import {
  approveRequest,
  handOutRecoveryLink,
  openRequest,
} from '../../../src/ceremonies/recovery/review.ts';
import { newPerson, prove, signInWithPasskey } from '../../support/people.ts';
import { onEachBackend, startServer } from '../../support/server.ts';
import { addStaff, must } from '../../support/staff.ts';
import { finishWithPasskey, held, isSignedIn, WAIT, wait } from './steps.ts';

onEachBackend('Recovery without a mail server', (backend) => {
  let server;
  before(async () => {
    server = await startServer(backend, { issuer: 'https://id.example.com', smtp_url: undefined });
  });
  after(() => server.stop());

  it('says so, and still takes a password and a saved code', async () => {
    const person = await newPerson(server, { totp: true });
    const page = await server.browser().open('/recover');
    expect(page.text).to.include('cannot send email').and.not.include('Email me a link');
    await finishWithPasskey(person, await prove(person, await page.submit()));
    expect(await held(person))
      .to.include('passkey ACTIVE')
      .and.not.include('totp ACTIVE');
  });

  it('hands out a single-use link once the wait, counted from approval, is over', async () => {
    const { services } = server;
    const [admin, support] = [await addStaff(server), await addStaff(server, 'support')];
    const person = { ...(await server.addUser()), server };
    const wanted = { kind: 'factor_reset', note: 'Came to the desk' };
    const { id } = await must(openRequest(services, await support.asStaff(), person.id, wanted));
    const handOut = async () => handOutRecoveryLink(services, await admin.asStaff(), person.id, id);

    await wait(server, WAIT);
    await must(approveRequest(services, await admin.asStaff(), person.id, id, 'Saw a passport'));
    expect((await handOut()).reason).to.equal('request_not_ready');
    await wait(server, WAIT);
    const { url } = await must(handOut());
    await finishWithPasskey(person, await server.browser().open(url));
    expect(await isSignedIn(await signInWithPasskey(person))).to.equal(true);
    expect((await server.browser().open(url)).title).to.equal('This link does not work');
  });
});
