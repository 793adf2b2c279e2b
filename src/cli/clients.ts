import type { Command } from 'commander';
import { clientSchema } from '../../config/client-schema.ts';
import { describeProblems } from '../../config/load.ts';
import { allClients, saveClient } from '../ceremonies/administration/clients.ts';
import { randomToken } from '../crypto/random.ts';
import { fail, OPERATOR, withServices } from './context.ts';
import { type ListOptions, mapRows, printJson, printListing, repeatable } from './output.ts';

interface AddOptions {
  name?: string;
  redirectUri?: string[];
  postLogoutRedirectUri?: string[];
  public?: boolean;
  native?: boolean;
  service?: boolean;
  scope?: string;
  firstParty?: boolean;
  pkce: boolean;
  minimumAcr?: string;
  json?: boolean;
}

function declaration(id: string, options: AddOptions) {
  const isPublic = options.public || options.native;
  const input = {
    client_id: id,
    client_name: options.name,
    client_secret: isPublic ? undefined : randomToken(),
    token_endpoint_auth_method: isPublic ? 'none' : undefined,
    application_type: options.native ? 'native' : undefined,
    redirect_uris: options.redirectUri,
    post_logout_redirect_uris: options.postLogoutRedirectUri,
    grant_types: options.service ? ['client_credentials'] : ['authorization_code', 'refresh_token'],
    scope: options.scope,
    first_party: options.firstParty,
    require_pkce: options.pkce,
    minimum_acr: options.minimumAcr,
  };
  const parsed = clientSchema.safeParse(input);
  return parsed.success
    ? parsed.data
    : fail(describeProblems(clientSchema, input, parsed.error).join('; '));
}

async function add(id: string, options: AddOptions) {
  const client = declaration(id, options);
  await withServices(async (services) => {
    const { issuer } = services.settings;
    const { checkClients } = await import('../oidc/check-clients.ts');
    await checkClients(issuer, [client]);
    if (!(await saveClient(services, OPERATOR, client)).ok)
      fail(`The client ${id} exists already.`);

    if (options.json) return printJson({ issuer, ...client });
    console.log(`Added the client ${id}. Give the app these values:\n`);
    console.log(`  Issuer         ${issuer}\n  Client ID      ${id}`);
    if (client.client_secret) {
      console.log(`  Client secret  ${client.client_secret}\n\nThe secret is not shown again.`);
    }
  });
}

const list = (options: ListOptions) =>
  withServices(async (services) => {
    const rows = mapRows(allClients(services), ({ metadata, source }) => ({ ...metadata, source }));
    await printListing(rows, options, {
      'CLIENT ID': (client) => client.client_id,
      NAME: (client) => client.client_name,
      FROM: (client) => client.source,
      GRANTS: (client) => client.grant_types.join(','),
      'REDIRECT URIS': (client) => client.redirect_uris.join(' '),
    });
  });

export function clientsCommand(program: Command): void {
  const clients = program.command('clients').description('manage the apps that sign in here');
  clients
    .command('add <client-id>')
    .description('register an app, and print its secret once')
    .option('--name <name>', 'the name that people see')
    .option('--redirect-uri <uri>', 'where codes may be sent (repeatable)', repeatable)
    .option(
      '--post-logout-redirect-uri <uri>',
      'where to go after sign-out (repeatable)',
      repeatable,
    )
    .option('--public', 'a browser app, which has no secret')
    .option('--native', 'a desktop or mobile app, which has no secret')
    .option('--service', 'a service that uses client credentials')
    .option('--scope <scopes>', 'the scopes that it may ask for, separated by spaces')
    .option('--first-party', 'skip the consent page')
    .option('--no-pkce', 'for an app with a secret that cannot send PKCE')
    .option('--minimum-acr <level>', 'aal1, aal2, phr or phrh')
    .option('--json', 'print JSON')
    .action(add);
  clients
    .command('list')
    .description('list the clients')
    .option('--json', 'print JSON')
    .action(list);
}
