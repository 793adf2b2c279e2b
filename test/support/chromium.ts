import type { Browser, BrowserContext, BrowserContextOptions, Page } from 'playwright-core';
import { describeWith, findProgram } from './services.ts';

const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP id.example.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1',
];

export const DESKTOP = { width: 1100, height: 800 };
export const PHONE = { width: 320, height: 640 };

let launched: Promise<Browser> | undefined;
const contexts: BrowserContext[] = [];
const problems: string[] = [];

async function launch() {
  const { chromium } = await import('playwright-core');
  // The same engine without the browser's own windows, which cost a third of the time.
  const executablePath = findProgram('chromium-headless-shell') ?? findProgram('chromium');
  if (!executablePath) throw new Error('chromium is not on PATH');
  return chromium.launch({ executablePath, args: FLAGS });
}

function watch(context: BrowserContext) {
  const refusedPages = new Set<string>();
  context.on('response', (response) => {
    const status = response.status();
    if (status >= 500) problems.push(`${status} from ${response.url()}`);
    if (status >= 400 && response.request().isNavigationRequest()) refusedPages.add(response.url());
  });
  context.on('request', (request) => {
    const { origin, protocol, hostname } = new URL(request.url());
    if (protocol === 'data:') return;
    const foreign = request.isNavigationRequest()
      ? !['localhost', '127.0.0.1', 'id.example.test'].includes(hostname)
      : origin !== new URL(request.frame().url()).origin;
    if (foreign) problems.push(`A request to another origin: ${request.url()}`);
  });
  // Chromium reports CSP violations here too, with or without JavaScript.
  context.on('console', (message) => {
    if (message.type() !== 'error') return;
    const [text, { url }] = [message.text(), message.location()];
    // A page that explains a refusal has a 4xx status, which Chromium logs as a failed load.
    if (text.startsWith('Failed to load resource') && refusedPages.has(url)) return;
    problems.push(`Console error at ${url}: ${text}`);
  });
  context.on('weberror', (failure) => problems.push(`Uncaught ${failure.error().stack}`));
}

/** A tab in a profile of its own, in the one Chromium that the whole run shares. */
export async function newPage(options: BrowserContextOptions = {}): Promise<Page> {
  launched ??= launch();
  const context = await (await launched).newContext({
    viewport: DESKTOP,
    locale: 'en-GB',
    timezoneId: 'Europe/London',
    // Colours are measured at once, and so must not be caught in a transition.
    reducedMotion: 'reduce',
    ...options,
  });
  context.setDefaultTimeout(15_000);
  contexts.push(context);
  watch(context);
  return context.newPage();
}

/** What has gone wrong in any page so far. A test that expects a problem takes it from here. */
export const takeProblems = () => problems.splice(0);

/** Throws if any page broke its CSP, logged an error, got a 5xx or called another origin. */
export async function closePages() {
  await Promise.all(contexts.splice(0).map((context) => context.close()));
  const found = takeProblems();
  if (found.length > 0) throw new Error(found.join('\n'));
}

export async function closeChromium() {
  const browser = launched;
  launched = undefined;
  await (await browser)?.close();
}

/** `describe`, where Chromium is installed. Each test ends with `closePages`. */
export function describeInChromium(title: string, suite: () => void) {
  after(closeChromium);
  describeWith(['chromium'], `${title}, in Chromium`, function () {
    this.timeout(120_000);
    afterEach(async function () {
      // A hook that throws would skip the rest of the suite. This fails only the test.
      await closePages().catch((error) => this.test.error(error));
    });
    suite();
  });
}
