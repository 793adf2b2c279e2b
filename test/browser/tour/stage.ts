import type { Page } from 'playwright-core';
import { startReceiver } from '../../audit/receiver.ts';
import { expectHeading } from '../../support/chromium-steps.ts';
import { sqlite, startServer } from '../../support/server.ts';
import { startWebApp } from '../../support/web-app.ts';

/** Text that has nowhere to break, which is what pushes a narrow page sideways. */
export const LONG = 'Unbroken'.repeat(7);

export async function startStage() {
  const app = await startWebApp('notes', { client_name: 'Notes', first_party: false });
  const longApp = await startWebApp('long', { client_name: LONG, first_party: false });
  const gateway = await startReceiver();
  const server = await startServer(sqlite, {
    sms: { url: gateway.url, countries: ['US'] },
    limits: { sms_by_number: { free: 100 } },
    clients: [app.client, longApp.client],
    groups: [
      { name: 'staff', minimum_acr: 'aal2', enrolment_grace: '14d' },
      { name: 'finance', minimum_acr: 'aal2' },
      { name: 'operators', privileged: true },
    ],
  });
  const mailless = await startServer(sqlite, { smtp_url: undefined });
  await Promise.all([app.connect(server), longApp.connect(server)]);
  const stop = () =>
    Promise.all([gateway.close(), ...[app, longApp, server, mailless].map((one) => one.stop())]);
  return { server, gateway, mailless, app, longApp, stop };
}

export type Stage = Awaited<ReturnType<typeof startStage>>;

/** A walk through some pages, which calls `see` at each state that a person can find them in. */
export interface Scene {
  title: string;
  needsScript?: boolean;
  play(
    page: Page,
    see: (name: string, heading: string | RegExp) => Promise<void>,
    stage: Stage,
  ): Promise<void>;
}

export const play = (scene: Scene, stage: Stage, page: Page, look: (name: string) => unknown) =>
  scene.play(
    page,
    async (name, heading) => {
      await expectHeading(page, heading);
      await look(name);
    },
    stage,
  );
