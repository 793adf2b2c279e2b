import { httpBrowser } from '../support/browser.ts';

/** One browser, with one cookie jar, that moves between Gatehouse and an app. */
export function visitor(server, app) {
  const atGatehouse = server.browser();
  const atApp = httpBrowser(
    { issuer: app.origin, port: app.port },
    { jar: atGatehouse.jar, headers: { host: `localhost:${app.port}` } },
  );

  function step(url) {
    const { origin } = new URL(url);
    if (origin === app.origin) return atApp.open(url);
    if (origin === server.issuer) return atGatehouse.open(url);
    throw new Error(`Sent to a third place: ${url}`);
  }

  /** mod_auth_openidc begins a step-up with a meta refresh. */
  function nextAfter(page) {
    if (page.headers.location) return page.url;
    const refresh = page.dom.querySelector('meta[http-equiv=refresh]')?.getAttribute('content');
    return refresh?.replace(/^\d+; *url=/, '');
  }

  /** Follows redirects to a page, or until the next address starts with `stopAt`. */
  async function follow(first, stopAt = undefined) {
    let page = await first;
    for (let hops = 0, next = nextAfter(page); next; hops++, next = nextAfter(page)) {
      if (stopAt && next.startsWith(stopAt)) return new URL(next);
      if (hops === 10) throw new Error(`A redirect loop at ${next}`);
      page = await step(next);
    }
    if (stopAt) throw new Error(`Ended at ${page.url} (${page.status}), short of ${stopAt}`);
    return page;
  }

  const open = (address, stopAt = undefined) => follow(step(new URL(address, app.origin)), stopAt);

  function press(page, label) {
    const { element, action, fields } = page.form(label);
    if (element.getAttribute('method') === 'post') return follow(page.press(label));
    return open(`${action}?${new URLSearchParams(fields)}`);
  }

  return { atGatehouse, atApp, follow, open, press };
}

export const claimsOn = ({ dom }) =>
  Object.fromEntries(
    dom.querySelectorAll('dt').map((dt) => [dt.textContent, dt.nextElementSibling.textContent]),
  );
