// The app behind the proxy. It believes the proxy's headers, so nothing else may reach its port.
import { createServer } from 'node:http';

const { OIDC_ISSUER, PORT, UPSTREAM_PORT } = process.env;
const TWO_FACTORS = ['aal2', 'phr', 'phrh'];

// The proxy ends its own session, fills in {id_token}, and sends the browser there.
const signedOut = encodeURIComponent(`http://localhost:${PORT}/signed-out`);
const LOGOUT = `${OIDC_ISSUER}/logout?id_token_hint={id_token}&post_logout_redirect_uri=${signedOut}`;

const escapeHtml = (text) => text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);

// Node reads headers as Latin-1, and the proxy writes UTF-8.
const claim = (req, name) => Buffer.from(req.headers[`x-claim-${name}`] ?? '', 'latin1').toString();

function home(req) {
  const rows = ['sub', 'name', 'email', 'groups', 'acr', 'amr'].map(
    (name) => `<dt>${name}</dt><dd>${escapeHtml(claim(req, name))}</dd>`,
  );
  return `<h1>Signed in</h1><dl>${rows.join('')}</dl><a href="/payroll">Payroll</a>
    <form method="post" action="/oauth2/sign_out">
      <input type="hidden" name="rd" value="${escapeHtml(LOGOUT)}"><button>Sign out</button>
    </form>`;
}

createServer((req, res) => {
  const [path] = req.url.split('?');
  res.setHeader('content-type', 'text/html; charset=utf-8');
  if (path === '/signed-out') return res.end('<h1>Signed out</h1><a href="/">Sign in</a>');
  if (path !== '/payroll') return res.end(home(req));
  // The browser can drop acr_values from a request, so only the token's acr counts.
  if (TWO_FACTORS.includes(claim(req, 'acr')))
    return res.end('<h1>Payroll</h1><a href="/">Home</a>');
  res.writeHead(302, { location: '/oauth2/start?acr_values=aal2&rd=/payroll' }).end();
}).listen(UPSTREAM_PORT, '127.0.0.1');
