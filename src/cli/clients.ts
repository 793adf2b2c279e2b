import { type Command, Option, type OptionValues } from 'commander';
import { CLIENTS } from '../admin/operations/clients.ts';
import {
  addAction,
  addListing,
  edited,
  type Fields,
  perform,
  shownOnce,
} from './operation-commands.ts';
import { repeatable } from './output.ts';

const flags = {
  client_name: 'name',
  require_pkce: 'pkce',
  response_types: false,
  backchannel_logout_session_required: false,
} as const;

const help = {
  grant_types: 'A grant that it may use. Repeatable. A new app gets codes and refresh tokens.',
  require_pkce: 'For an app with a secret that cannot send PKCE.',
  allow_enrolment: 'Do not let a person add a missing factor in the middle of a sign-in.',
};

const ofKind = (typed: Fields, kind: OptionValues): Fields => ({
  grant_types: kind.service ? ['client_credentials'] : ['authorization_code', 'refresh_token'],
  ...((kind.public || kind.native) && { token_endpoint_auth_method: 'none' }),
  ...(kind.native && { application_type: 'native' }),
  ...typed,
});

export function clientsCommand(program: Command): void {
  const clients = program.command('clients').description('manage the apps that sign in here');

  addAction(clients, 'add <client-id>', CLIENTS.addClient, {
    flags,
    help,
    firstRun: true,
    prepare: ofKind,
    say: ({ issuer, client_id: id, client_secret: secret }) =>
      [
        `Added the client ${id}. Give the app these values:\n`,
        `  Issuer         ${issuer}`,
        `  Client ID      ${id}`,
        ...(secret ? [`  Client secret  ${secret}\n\nThe secret is not shown again.`] : []),
      ].join('\n'),
  })
    .option('--public', 'a browser app, which has no secret')
    .option('--native', 'a desktop or mobile app, which has no secret')
    .addOption(
      new Option('--service', 'a service that uses client credentials').conflicts([
        'public',
        'native',
      ]),
    );

  addListing(clients, CLIENTS.listClients, {
    'CLIENT ID': (client) => client.client_id,
    NAME: (client) => client.client_name,
    FROM: (client) => client.source,
    GRANTS: (client) => client.grant_types.join(','),
    'REDIRECT URIS': (client) => client.redirect_uris.join(' '),
  });
  addAction(clients, 'show <client-id>', CLIENTS.showClient);

  addAction(clients, 'edit <client-id>', CLIENTS.replaceClient, {
    flags,
    help,
    editing: true,
    async prepare(typed, { unset = [] }, services) {
      const present = await perform(services, CLIENTS.showClient, { client_id: typed.client_id });
      const removed = Object.fromEntries(unset.map((field: string) => [field, undefined]));
      return edited(CLIENTS.replaceClient, present, { ...removed, ...typed });
    },
    say: () => 'Saved.',
  })
    .description("change a client's metadata. Its secret stays")
    .option(
      '--unset <field>',
      'remove a field, named as `show` prints it (repeatable)',
      repeatable,
    );

  addAction(clients, 'rotate-secret <client-id>', CLIENTS.rotateClientSecret, {
    say: ({ client_secret, previous_secret_until: until }) =>
      `The old secret works until ${until}. The new one is:${shownOnce(client_secret)}`,
  });
  addAction(clients, 'remove <client-id>', CLIENTS.removeClient, { say: () => 'Removed.' });
}
