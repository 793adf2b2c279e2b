import { randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import escapeHtml from 'escape-html';
import express from 'express';
import session from 'express-session';
import * as oidc from 'openid-client';

const { OIDC_ISSUER, OIDC_CLIENT_ID, OIDC_CLIENT_SECRET, PORT } = process.env;
const APP_URL = `http://localhost:${PORT}`;
const TWO_FACTORS = ['aal2', 'phr', 'phrh'];

const issuer = new URL(OIDC_ISSUER);
const config = await oidc.discovery(issuer, OIDC_CLIENT_ID, OIDC_CLIENT_SECRET, undefined, {
  execute: issuer.hostname === 'localhost' ? [oidc.allowInsecureRequests] : [],
});

async function signIn(req, res, parameters = {}) {
  const checks = {
    pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
    expectedState: oidc.randomState(),
    expectedNonce: oidc.randomNonce(),
  };
  req.session.pending = { checks, returnTo: req.route.path };
  const url = oidc.buildAuthorizationUrl(config, {
    redirect_uri: `${APP_URL}/callback`,
    scope: 'openid profile email groups',
    state: checks.expectedState,
    nonce: checks.expectedNonce,
    code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    code_challenge_method: 'S256',
    ...parameters,
  });
  res.redirect(url.href);
}

const app = express();

app.use(
  session({
    name: 'node_session',
    secret: randomBytes(32),
    resave: false,
    saveUninitialized: false,
    cookie: { sameSite: 'lax', secure: 'auto' },
  }),
);

app.get('/', async (req, res) => {
  if (!req.session.claims) return signIn(req, res);
  const rows = Object.entries(req.session.claims).map(
    ([name, value]) => `<dt>${escapeHtml(name)}</dt><dd>${escapeHtml(value)}</dd>`,
  );
  res.send(`<h1>Signed in</h1><dl>${rows.join('')}</dl><a href="/payroll">Payroll</a>
    <form method="post" action="/logout"><button>Sign out</button></form>`);
});

app.get('/payroll', async (req, res) => {
  // The browser can drop acr_values from a request, so only the token's acr counts.
  if (!TWO_FACTORS.includes(req.session.claims?.acr)) {
    return signIn(req, res, { acr_values: 'aal2' });
  }
  res.send('<h1>Payroll</h1><a href="/">Home</a>');
});

app.get('/callback', async (req, res) => {
  const { pending } = req.session;
  delete req.session.pending;
  try {
    if (!pending) throw new Error('No sign-in is under way');
    const reply = new URL(req.originalUrl, APP_URL);
    const tokens = await oidc.authorizationCodeGrant(config, reply, pending.checks);
    await promisify(req.session.regenerate).call(req.session);
    Object.assign(req.session, { claims: tokens.claims(), idToken: tokens.id_token });
    res.redirect(pending.returnTo);
  } catch (error) {
    console.error('Sign-in failed:', error.error ?? error.message);
    res.status(403).send('<h1>Sign-in failed</h1><a href="/">Try again</a>');
  }
});

app.post('/logout', async (req, res) => {
  const { idToken } = req.session;
  if (!idToken) return res.redirect(303, '/signed-out');
  await promisify(req.session.destroy).call(req.session);
  const url = oidc.buildEndSessionUrl(config, {
    id_token_hint: idToken,
    post_logout_redirect_uri: `${APP_URL}/signed-out`,
  });
  res.redirect(303, url.href);
});

app.get('/signed-out', (_, res) => res.send('<h1>Signed out</h1><a href="/">Sign in</a>'));

app.listen(PORT, '127.0.0.1');
