export const ROUTES = {
  authorization: '/authorize',
  token: '/token',
  userinfo: '/userinfo',
  jwks: '/jwks',
  introspection: '/introspect',
  revocation: '/revoke',
  end_session: '/logout',
  pushed_authorization_request: '/par',
  device_authorization: '/device-authorization',
  backchannel_authentication: '/backchannel-authentication',
  // These two are answered by routes of our own.
  code_verification: '/device',
  registration: '/register',
} as const;

/** The library's endpoints that an app posts to, and that answer in JSON. */
export const BACK_CHANNEL = [
  ROUTES.token,
  ROUTES.userinfo,
  ROUTES.introspection,
  ROUTES.revocation,
  ROUTES.pushed_authorization_request,
  ROUTES.device_authorization,
  ROUTES.backchannel_authentication,
];
