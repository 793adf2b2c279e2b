import { Agent, type IncomingHttpHeaders, request } from 'node:http';
import { ORIGIN, type User } from './setting.ts';

// The client shares the cores with the server, so it does as little as a browser must.

const USER_AGENT = 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0';
const FORWARDED = { host: new URL(ORIGIN).host, 'x-forwarded-proto': 'https' };
const agent = new Agent({ keepAlive: true });

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
}

/** A GET, or with `form` a POST. */
export function send(port: number, url: string, headers: object = {}, form?: object) {
  if (!url.startsWith(`${ORIGIN}/`)) throw new Error(`${url} is not at the issuer`);
  const posting = form && { 'content-type': 'application/x-www-form-urlencoded' };
  const options = {
    agent,
    host: '127.0.0.1',
    port,
    path: url.slice(ORIGIN.length),
    method: form ? 'POST' : 'GET',
    headers: { ...FORWARDED, ...posting, ...headers },
  };
  return new Promise<Reply>((resolve, reject) => {
    request(options, (response) => {
      let text = '';
      response.setEncoding('utf8').on('data', (chunk) => (text += chunk));
      response.on('error', reject).on('end', () => {
        resolve({ status: response.statusCode, headers: response.headers, text });
      });
    })
      .on('error', reject)
      .end(form && new URLSearchParams(Object.entries(form)).toString());
  });
}

export function expectOk(reply: Reply): string {
  if (reply.status !== 200) throw new Error(`Status ${reply.status}: ${reply.text.slice(0, 300)}`);
  return reply.text;
}

export type Browser = ReturnType<typeof newBrowser>;

/** Keeps cookies and follows redirects, until one leads away from the issuer. */
export function newBrowser(port: number, { address }: User) {
  const cookies = new Map<string, { pair: string; path: string }>();

  function keep(line: string) {
    const [pair] = line.split(';');
    const path = /;\s*path=([^;]*)/i.exec(line)?.[1] ?? '/';
    const key = `${pair.split('=')[0]} ${path}`;
    if (/max-age=0|expires=[^;]*1970/i.test(line)) cookies.delete(key);
    else cookies.set(key, { pair, path });
  }

  async function open(target: string, form?: object): Promise<Reply & { leftFor?: URL }> {
    const url = new URL(target, ORIGIN);
    const sent = [...cookies.values()].filter(({ path }) => url.pathname.startsWith(path));
    const headers = {
      'user-agent': USER_AGENT,
      'x-forwarded-for': address,
      accept: 'text/html,*/*',
      'accept-language': 'en-US,en;q=0.5',
      ...(sent.length > 0 && { cookie: sent.map(({ pair }) => pair).join('; ') }),
      ...(form && { origin: ORIGIN, 'sec-fetch-site': 'same-origin' }),
    };
    const reply = await send(port, url.href, headers, form);
    reply.headers['set-cookie']?.forEach(keep);
    if (!reply.headers.location) return reply;
    const next = new URL(reply.headers.location, url);
    return next.origin === ORIGIN ? open(next.href) : { ...reply, leftFor: next };
  }

  return { open };
}

/** The first form whose markup matches `holding`: where it goes, and its hidden fields. */
export function formOn(page: Reply, holding: RegExp) {
  const forms = expectOk(page).match(/<form.*?<\/form>/gs) ?? [];
  const form = forms.find((markup) => holding.test(markup));
  if (!form) throw new Error(`The page has no form with ${holding}`);
  const attribute = (tag: string, name: string) =>
    new RegExp(`\\s${name}="([^"]*)"`).exec(tag)?.[1].replaceAll('&amp;', '&') ?? '';
  const hidden = form.match(/<input[^>]*type="hidden"[^>]*>/g) ?? [];
  return {
    action: attribute(form, 'action'),
    fields: Object.fromEntries(
      hidden.map((input) => [attribute(input, 'name'), attribute(input, 'value')]),
    ),
  };
}
