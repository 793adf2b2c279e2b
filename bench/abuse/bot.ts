import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { solve } from '../../test/support/defence.ts';

const agent = new Agent({ keepAlive: true, timeout: 2000 });

/** Each number is in a /48 of its own, so no count by address or subnet sees two of them. */
export const botAddress = (n: number) => `2001:db8:${(0x8000 + n).toString(16)}::1`;

/**
 * Sends the first form of `page` over and over, as a script would: no redirect is followed and no
 * new cookie kept. It solves each proof of work that it is shown, outside the time that it reports.
 */
async function botAt(server, browser, page) {
  const { action, fields } = page.form();
  const { origin, pathname: path } = new URL(action);
  const cookie = await browser.jar.getCookieString(action);
  let shown = page.html;

  function puzzle() {
    const escaped = /data-puzzle="([^"]+)"/.exec(shown)?.[1];
    return escaped && JSON.parse(escaped.replaceAll('&#34;', '"'));
  }

  async function sendOnce(from: string, values) {
    const work = puzzle() ? solve(puzzle()) : '';
    const body = new URLSearchParams({ ...fields, ...values, work }).toString();
    const type = 'application/x-www-form-urlencoded';
    const headers = { cookie, origin, 'content-type': type, 'x-forwarded-for': from };
    const options = { host: '127.0.0.1', port: server.port, path, method: 'POST', headers, agent };
    const start = performance.now();
    const reply = await new Promise((resolve, reject) => {
      request(options, resolve).on('error', reject).end(body);
    });
    shown = await text(reply);
    return {
      milliseconds: performance.now() - start,
      status: reply.statusCode,
      session: /gatehouse_session=[^;]/.test(String(reply.headers['set-cookie'])),
      wantsWork: shown.includes('many automated attempts'),
    };
  }

  return async (from: string, values) => {
    const reply = await sendOnce(from, values);
    return reply.wantsWork ? sendOnce(from, values) : reply;
  };
}

/** A bot at a fresh sign-in page, or at the page that one of its links leads to. */
export async function newBot(server, link = undefined) {
  const browser = server.browser();
  const page = await browser.open('/account');
  return botAt(server, browser, link ? await page.follow(link) : page);
}
