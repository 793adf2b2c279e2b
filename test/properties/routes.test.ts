import { expect } from 'chai';
import fc from 'fast-check';
import { ROUTES } from '../../src/oidc/routes.ts';
import { batchOf, onBackends, SEED, TIME_LIMIT } from './batch.ts';
import { exchange } from './exchange.ts';
import { edits, oddHeaders } from './malformed.ts';
import { administrator, inFlow, owner, stranger, withLink } from './page-callers.ts';
import { client, withApiKey } from './program-callers.ts';
import { startScene } from './scene.ts';

const ofProtocol = Object.values(ROUTES).filter((path) => path !== ROUTES.code_verification);

/** Who calls, which routes, and how often each in one round. */
const CALLERS = [
  ['a stranger', stranger, /./, 1],
  ['the holder of a link', withLink, /^\/[\w-]+\/:token/, 1],
  ['a browser inside a flow', inFlow, /^\/interaction\//, 1],
  ['an owner', owner, /^\/(account|approve|device$|sign-out|playground)/, 1],
  ['an administrator', administrator, /^\/admin/, 1],
  ['an API key', withApiKey, /^\/api\//, 1],
  ['a client', client, new RegExp(`^(${ofProtocol.join('|')})$`), 6],
];

const damage = fc.record({ edits, headers: oddHeaders, pick: fc.noBias(fc.nat()) });

onBackends('Malformed requests', (backend) => {
  let scene;
  before(async () => {
    scene = await startScene(backend);
  });
  after(() => scene.stop());

  // The server keeps state, so a failure is not shrunk: each distinct one is shown as it was sent.
  for (const [who, createCaller, covers, often] of CALLERS) {
    it(`meet no fault, hang or stack trace when they come from ${who}`, async () => {
      const routes = scene.routes.filter(
        ({ method, pattern }) =>
          covers.test(pattern) && (method !== 'OPTIONS' || createCaller === stranger),
      );
      const round = routes.length * often;
      const faults = new Map();
      let [soundRequest, accepted] = [undefined, 0];
      for (const [at, one] of fc.sample(damage, batchOf(round)).entries()) {
        if (at % round === 0) soundRequest = await createCaller(scene);
        const route = routes[at % routes.length];
        const sound = await soundRequest(route, one.pick);
        const { fault, sent, reply } = await exchange(scene, route, sound, one);
        if (fault) faults.set(fault, sent);
        if (reply?.status < 400 && route.method === 'POST') accepted++;
      }
      const found = [...faults].map((entry) => entry.join('\n  '));
      expect(found.length, `With seed ${SEED}:\n${found.join('\n')}\n`).to.equal(0);
      if (createCaller !== stranger) expect(accepted, 'posts past every guard').to.be.above(0);
    }).timeout(TIME_LIMIT);
  }
});
