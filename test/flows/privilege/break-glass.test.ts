import { expect } from 'chai';
import { createApiKey, revokeApiKey } from '../../../src/ceremonies/administration/api-keys.ts';
import {
  createBreakGlass,
  leaveBreakGlass,
  removeBreakGlass,
  useBreakGlass,
} from '../../../src/ceremonies/administration/break-glass.ts';
import { showOverview } from '../../../src/ceremonies/administration/overview.ts';
import { staffFromBreakGlass } from '../../../src/ceremonies/administration/staff.ts';
import { approveRequest, openRequest } from '../../../src/ceremonies/recovery/review.ts';
import { DAY, MINUTE } from '../../../src/domain/time.ts';
import { times } from '../../support/protocol-steps.ts';
import { recordingMail } from '../../support/recording.ts';
import { OPERATOR, onEachBackend, startServer } from '../../support/server.ts';
import { addStaff, apiKeyOf, must, VISITOR, verdictOf } from '../../support/staff.ts';

onEachBackend('A break-glass account', (backend) => {
  let server;
  let services;
  let administrators;
  before(async () => {
    server = await startServer(backend);
    ({ services } = server);
    administrators = [await addStaff(server), await addStaff(server)];
  });
  after(() => server.stop());

  const create = async (name = 'safe') =>
    (await must(createBreakGlass(services, OPERATOR, name))).secret;
  const use = (secret, reason = 'Every key is lost') =>
    useBreakGlass(services, VISITOR, { secret, reason });
  const staffWith = (cookie) => staffFromBreakGlass(services, VISITOR, cookie);
  const enter = async (name = 'safe') => (await must(use(await create(name)))).cookie;

  it('is made only on the server', async () => {
    const making = createBreakGlass(services, await administrators[0].asStaff(), 'safe');
    expect(await verdictOf(making)).to.equal('wrong_kind_of_caller');
  });

  it('needs a reason, alerts every administrator, and leaves a warning', async () => {
    const secret = await create();
    expect(await verdictOf(use(secret, ' '))).to.match(/^reason_/);
    const { mail, events } = await recordingMail(server, () => must(use(secret)));

    expect(mail.map(({ to }) => to)).to.have.members(administrators.map(({ email }) => email));
    expect(mail[0].text).to.include('Every key is lost');
    expect(events[0]).to.include({ event_type: 'break_glass.used', detail: 'safe' });
    const { warnings } = await must(showOverview(services, OPERATOR));
    expect(warnings).to.deep.include.members([
      { name: 'break_glass_used' },
      { name: 'no_break_glass' },
    ]);
  });

  it('lets one of twenty simultaneous uses in', async () => {
    const secret = await create();
    const verdicts = await times(20, () => verdictOf(use(secret)));
    expect(verdicts.sort()).to.eql(['accepted', ...Array(19).fill('break_glass_unknown_or_used')]);
    expect(await server.lastReason('break_glass.failed')).to.equal('break_glass_unknown_or_used');
  });

  it('counts as fresh for an hour, and then as nothing', async () => {
    const cookie = await enter();
    server.clock.advance(59 * MINUTE);
    expect(await must(staffWith(cookie))).to.include({ fresh: true, id: 'break_glass:safe' });
    server.clock.advance(MINUTE);
    expect(await verdictOf(staffWith(cookie))).to.equal('break_glass_over');
  });

  it('ends early when it is left, removed or made again', async () => {
    for (const end of [
      async (cookie) => must(leaveBreakGlass(services, await must(staffWith(cookie)))),
      () => must(removeBreakGlass(services, OPERATOR, 'safe')),
      () => create(),
    ]) {
      const cookie = await enter();
      await end(cookie);
      expect(await verdictOf(staffWith(cookie))).to.equal('break_glass_over');
    }
  });

  it('is no user: its secret is no password, and its cookie no session', async () => {
    const secret = await create();
    const page = await server.browser().open('/account');
    expect((await page.submit({ username: 'safe', password: secret })).title).to.equal('Sign in');
    const { cookie } = await must(use(secret));
    const browser = server.browser({ headers: { cookie: `gatehouse_session=${cookie}` } });
    expect((await browser.send('/account')).status).to.equal(303);
  });

  it('can revoke an API key, and cannot make one', async () => {
    const leaked = await apiKeyOf(server, administrators[0], ['users:read']);
    const staff = await must(staffWith(await enter()));
    const wanted = { name: 'Script', permissions: ['users:read'], lifetime: DAY };
    expect(await verdictOf(createApiKey(services, staff, wanted))).to.equal('needs_a_person');
    await must(revokeApiKey(services, staff, leaked.id));
  });

  it('counts as one approver, however many secrets are used', async () => {
    const { id: subject } = await addStaff(server);
    const wanted = { kind: 'factor_reset', note: 'Lost the key' };
    const { id } = await must(openRequest(services, OPERATOR, subject, wanted));
    const approve = async (name) =>
      approveRequest(services, await must(staffWith(await enter(name))), subject, id, 'Met them');
    expect(await must(approve('safe'))).to.include({ stage: 'awaiting_approval' });
    expect(await verdictOf(approve('vault'))).to.equal('second_break_glass');
  });
});
