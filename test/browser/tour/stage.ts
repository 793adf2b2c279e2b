import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { CIBA_GRANT } from '../../../src/domain/client.ts';
import { startReceiver } from '../../audit/receiver.ts';
import { expectHeading } from '../../support/chromium-steps.ts';
import { clientNamed, sqlite, startServer } from '../../support/server.ts';
import { temporaryFolder } from '../../support/services.ts';
import { addStaff } from '../../support/staff.ts';
import { startWebApp } from '../../support/web-app.ts';

/** Text that has nowhere to break, which is what pushes a narrow page sideways. */
export const LONG = 'Unbroken'.repeat(7);

export const BREACHED_PASSWORD = 'saddle walnut comet ribbon';

function breachFile() {
  const file = join(temporaryFolder(), 'breached.txt');
  const hash = createHash('sha1').update(BREACHED_PASSWORD).digest('hex');
  writeFileSync(file, `${hash.toUpperCase()}:3\n`);
  return file;
}

export async function startStage() {
  const desk = { client_name: 'Help desk', grant_types: [CIBA_GRANT], redirect_uris: [] };
  const app = await startWebApp('notes', { client_name: 'Notes', first_party: false });
  const longApp = await startWebApp('long', { client_name: LONG, first_party: false });
  const gateway = await startReceiver();
  const server = await startServer(sqlite, {
    sms: { url: gateway.url, countries: ['US'] },
    limits: { sms_by_number: { free: 100 } },
    passwords: { breached: { file: breachFile() } },
    clients: [app.client, longApp.client, clientNamed('desk', desk)],
    groups: [
      { name: 'staff', minimum_acr: 'aal2', enrolment_grace: '14d' },
      { name: 'finance', minimum_acr: 'aal2' },
      { name: 'operators', privileged: true },
    ],
  });
  const mailless = await startServer(sqlite, { smtp_url: undefined });
  // Recoveries move the clock on by days, which the apps' real clocks would not follow.
  const later = await startServer(sqlite);
  const recovering = { server: later, administrator: await addStaff(later) };
  await Promise.all([app.connect(server), longApp.connect(server)]);
  const running = [app, longApp, server, mailless, later];
  const stop = () => Promise.all([gateway.close(), ...running.map((one) => one.stop())]);
  return { server, gateway, mailless, recovering, app, longApp, stop };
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
