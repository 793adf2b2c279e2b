server:
  address: 127.0.0.1
  port: ${PORT}
  servlet.session:
    tracking-modes: cookie
    cookie.same-site: lax

spring.security.oauth2.client:
  provider.gatehouse.issuer-uri: ${OIDC_ISSUER}
  registration.gatehouse:
    client-id: ${OIDC_CLIENT_ID}
    client-secret: ${OIDC_CLIENT_SECRET}
    redirect-uri: "{baseUrl}/callback"
    scope: openid, profile, email, groups
