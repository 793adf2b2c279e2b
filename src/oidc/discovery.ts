import type { Services } from '../ceremonies/services.ts';
import { AUTH_METHODS, GRANT_TYPES, WORKLOAD_GRANT } from '../domain/client.ts';
import { offersSignUp } from './interaction-policy.ts';
import type { Pages } from './pages.ts';
import { ROUTES } from './routes.ts';

function mutualTls({ settings: { mtls } }: Services) {
  const on = mtls.certificate_header !== undefined;
  const base = mtls.url?.replace(/\/+$/, '');
  return {
    token_endpoint_auth_methods_supported: AUTH_METHODS.filter(
      (name) => on || !name.endsWith('tls_client_auth'),
    ),
    tls_client_certificate_bound_access_tokens: on,
    mtls_endpoint_aliases: base && {
      token_endpoint: `${base}${ROUTES.token}`,
      userinfo_endpoint: `${base}${ROUTES.userinfo}`,
      introspection_endpoint: `${base}${ROUTES.introspection}`,
      revocation_endpoint: `${base}${ROUTES.revocation}`,
      device_authorization_endpoint: `${base}${ROUTES.device_authorization}`,
      backchannel_authentication_endpoint: `${base}${ROUTES.backchannel_authentication}`,
      pushed_authorization_request_endpoint: `${base}${ROUTES.pushed_authorization_request}`,
    },
  };
}

/** Laid over the library's document: what we do in its place, and what the settings leave off. */
export function ownMetadata(services: Services, { locales }: Pages) {
  const { issuer, registration, workload_issuers } = services.settings;
  return {
    ...mutualTls(services),
    backchannel_user_code_parameter_supported: false,
    backchannel_logout_supported: true,
    backchannel_logout_session_supported: true,
    grant_types_supported: GRANT_TYPES.filter(
      (name) => name !== WORKLOAD_GRANT || workload_issuers.length > 0,
    ),
    prompt_values_supported: [
      'none',
      'login',
      'consent',
      'select_account',
      ...(offersSignUp(services) ? ['create'] : []),
    ],
    ui_locales_supported: locales,
    registration_endpoint: registration.initial_access_token && `${issuer}${ROUTES.registration}`,
    client_id_metadata_document_supported: registration.metadata_documents,
  };
}
