import { request as httpRequest } from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { parse } from 'node-html-parser';
import { CookieJar } from 'tough-cookie';

const USER_AGENT = 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0';
const squeeze = (text) => text.replace(/\s+/g, ' ').trim();

/**
 * A browser without JavaScript: cookies, redirects, links and forms. Requests for the issuer go to
 * the server's port, as they would through a proxy. It stops at a redirect to any other origin, and
 * gives that address as the page's `url`.
 */
export function httpBrowser(server, { headers: always = {}, jar = new CookieJar() } = {}) {
  const { origin } = new URL(server.issuer);
  const absolute = (url) => (url.toString().startsWith('/') ? `${origin}${url}` : url.toString());

  /** One request. No redirect is followed. */
  async function send(address, { method = 'GET', headers = {}, body = undefined } = {}) {
    const url = absolute(address);
    const cookie = await jar.getCookieString(url);
    const posting = body !== undefined && {
      'content-type': 'application/x-www-form-urlencoded',
      origin,
      'sec-fetch-site': 'same-origin',
    };
    const all = {
      'user-agent': USER_AGENT,
      accept: 'text/html,*/*',
      cookie,
      ...posting,
      ...always,
      ...headers,
    };
    const response = await new Promise((resolve, reject) => {
      const options = {
        host: '127.0.0.1',
        port: server.port,
        path: url.slice(origin.length),
        method,
        // A kept connection would outlive a restart of the server.
        agent: false,
        headers: Object.fromEntries(Object.entries(all).filter(([, value]) => value)),
      };
      httpRequest(options, resolve).on('error', reject).end(body?.toString());
    });
    for (const line of response.headers['set-cookie'] ?? []) await jar.setCookie(line, url);
    return pageOf(url, response.statusCode, response.headers, await readText(response));
  }

  async function open(address, options = {}) {
    let page = await send(address, options);
    for (let hops = 0; page.headers.location; hops++) {
      if (hops === 20) throw new Error(`A redirect loop at ${page.url}`);
      const next = new URL(page.headers.location, page.url);
      if (next.origin !== origin) return pageOf(next.href, page.status, page.headers, '');
      page = await send(next);
    }
    return page;
  }

  function pageOf(url, status, headers, html) {
    const dom = parse(html);
    const textOf = (selector) => squeeze(dom.querySelector(selector)?.textContent ?? '');
    const lost = (what) =>
      new Error(`No ${what} on "${textOf('h1')}" (${status} ${url}) ${textOf('#error')}`);

    /** The form whose button says `label`, or else the first one, with the values that it holds. */
    function form(label = undefined) {
      const says = (one) =>
        one.querySelectorAll('button').some((b) => squeeze(b.textContent) === label);
      const element = dom.querySelectorAll('form').find((one) => !label || says(one));
      if (!element) throw lost(`form ${label ?? ''}`);
      const sent = element
        .querySelectorAll('input[name], select[name], textarea[name]')
        .filter(
          (input) =>
            !/checkbox|radio/.test(input.getAttribute('type')) || input.hasAttribute('checked'),
        );
      const valueIn = (input) =>
        (
          input.querySelector('option[selected]') ??
          input.querySelector('option') ??
          input
        ).getAttribute('value') ?? input.textContent;
      const fields = Object.fromEntries(
        sent.map((input) => [input.getAttribute('name'), valueIn(input)]),
      );
      return { element, action: new URL(element.getAttribute('action'), url).href, fields };
    }

    /** A value of `undefined` leaves the field out. */
    function post({ action, fields }, values, options = {}) {
      const entries = Object.entries({ ...fields, ...values }).filter(
        ([, value]) => value !== undefined,
      );
      return open(action, { method: 'POST', body: new URLSearchParams(entries), ...options });
    }

    /** Fetches the options of the page's passkey form, as its script would. */
    async function passkeyForm() {
      const element = dom.querySelector('form[data-passkey]');
      if (!element) throw lost('passkey form');
      const found = form(squeeze(element.querySelector('button').textContent));
      const body = new URLSearchParams({ form_token: found.fields.form_token });
      const reply = await send(`${found.action}/options`, { method: 'POST', body });
      return {
        ceremony: element.getAttribute('data-passkey'),
        options: JSON.parse(reply.html),
        answer: (response, values = {}) => post(found, { response, ...values }),
      };
    }

    return {
      url,
      status,
      headers,
      html,
      dom,
      title: textOf('h1'),
      error: textOf('#error'),
      text: textOf('body'),
      query: Object.fromEntries(new URL(url).searchParams),
      form,
      passkeyForm,
      /** Fills in and sends the page's first form, or the one whose button says `label`. */
      submit: (values = {}, label = undefined, options = {}) => post(form(label), values, options),
      press: (label) => post(form(label), {}),
      follow(label) {
        const link = dom.querySelectorAll('a').find((one) => squeeze(one.textContent) === label);
        if (!link) throw lost(`link ${label}`);
        return open(new URL(link.getAttribute('href'), url));
      },
      async usePasskey(authenticator, overrides = {}, values = {}) {
        const { ceremony, options, answer } = await passkeyForm();
        return answer(authenticator[ceremony](options, overrides), values);
      },
    };
  }

  const sessionCookie = async () =>
    (await jar.getCookies(`${origin}/`)).find(({ key }) => key.endsWith('gatehouse_session'))
      ?.value;

  /** Another browser with the cookies that this one has now. */
  const copy = () => httpBrowser(server, { headers: always, jar: jar.cloneSync() });

  return { open, send, jar, sessionCookie, copy };
}
