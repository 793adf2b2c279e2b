import { declareClient } from '../../../src/admin/declarations.ts';
import { DEVICE_GRANT } from '../../../src/domain/client.ts';
import { press, signIn, submit } from '../../support/chromium-steps.ts';
import { postForm } from '../../support/extension-steps.ts';
import { OPERATOR } from '../../support/server.ts';
import type { Scene } from './stage.ts';

const TELEVISION = {
  client_id: 'tv',
  client_name: 'Television',
  token_endpoint_auth_method: 'none',
  grant_types: [DEVICE_GRANT],
};

export const PROTOCOL: Scene[] = [
  {
    title: 'a device, the choice of an account, and personal details',
    async play(page, see, { server, app }) {
      await declareClient(server.services, OPERATOR, TELEVISION, 'create');
      const { body } = await postForm(server, '/device-authorization', {
        client_id: 'tv',
        scope: 'openid profile phone',
      });
      await signIn(page, server, await server.addUser());

      await page.goto(body.verification_uri);
      await submit(page, { Code: 'BBB-BBB-BBB' }, 'Continue');
      await see('device-code-wrong', 'Connect a device');
      await submit(page, { Code: body.user_code }, 'Continue');
      await see('device-question', 'Connect Television?');
      await press(page, 'Allow');
      await see('device-connected', 'Your device is connected');

      await page.goto(app.home({ prompt: 'select_account' }));
      await press(page, 'Log in');
      await see('select-account', 'Choose an account');

      await page.goto(`${server.issuer}/account/details`);
      await submit(page, { 'Time zone': 'Mars/Olympus' }, 'Save');
      await see('details-wrong', 'Profile');
    },
  },
];
