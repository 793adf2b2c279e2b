# A trial Gatehouse on http://localhost:3000 that knows all six examples.
clients:
  - client_id: node
    client_secret: ${OIDC_CLIENT_SECRET}
    redirect_uris: [http://localhost:4001/callback]
    post_logout_redirect_uris: [http://localhost:4001/signed-out]
    first_party: true

  - client_id: python
    client_secret: ${OIDC_CLIENT_SECRET}
    redirect_uris: [http://localhost:4002/callback]
    post_logout_redirect_uris: [http://localhost:4002/signed-out]
    first_party: true

  - client_id: go
    client_secret: ${OIDC_CLIENT_SECRET}
    redirect_uris: [http://localhost:4003/callback]
    post_logout_redirect_uris: [http://localhost:4003/signed-out]
    first_party: true

  - client_id: java
    client_secret: ${OIDC_CLIENT_SECRET}
    redirect_uris: [http://localhost:4004/callback]
    post_logout_redirect_uris: [http://localhost:4004/signed-out]
    backchannel_logout_uri: http://localhost:4004/logout/connect/back-channel/gatehouse
    first_party: true

  - client_id: apache
    client_secret: ${OIDC_CLIENT_SECRET}
    redirect_uris: [http://localhost:4005/callback]
    post_logout_redirect_uris: [http://localhost:4005/signed-out]
    backchannel_logout_uri: http://localhost:4005/callback?logout=backchannel
    first_party: true

  - client_id: oauth2-proxy
    client_secret: ${OIDC_CLIENT_SECRET}
    redirect_uris: [http://localhost:4006/oauth2/callback]
    post_logout_redirect_uris: [http://localhost:4006/signed-out]
    first_party: true
