import type { Command } from 'commander';
import { declareClient } from '../admin/declarations.ts';
import { listClients } from '../ceremonies/administration/clients.ts';
import { must, OPERATOR, withServices } from './context.ts';
import { allPages, type ListOptions, printJson, printListing, repeatable } from './output.ts';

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
  return {
    client_id: id,
    client_name: options.name,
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
}

async function add(id: string, options: AddOptions) {
  await withServices(async (services) => {
    const { issuer } = services.settings;
    const added = await must(declareClient(services, OPERATOR, declaration(id, options), 'create'));
    const client = { ...added.metadata, client_secret: added.secret };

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
    const rows = allPages(async (cursor) => {
      const page = await must(listClients(services, OPERATOR, { limit: 500, cursor }));
      return {
        ...page,
        rows: page.clients.map(({ metadata, source }) => ({ ...metadata, source })),
      };
    });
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
