# Only this format can pass acr to the app, and let the app ask for a step-up.
server:
  bindAddress: 127.0.0.1:${PORT}

providers:
  - id: gatehouse
    provider: oidc
    clientID: ${OIDC_CLIENT_ID}
    clientSecret: ${OIDC_CLIENT_SECRET}
    scope: openid profile email groups
    code_challenge_method: S256
    oidcConfig:
      issuerURL: ${OIDC_ISSUER}
      insecureSkipNonce: false
    additionalClaims: [name, acr, amr]
    loginURLParameters:
      - name: acr_values
        allow: [{ value: aal2 }]

upstreamConfig:
  upstreams:
    - { id: app, path: /, uri: "http://127.0.0.1:${UPSTREAM_PORT}" }

# The proxy strips these headers from what the browser sends.
injectRequestHeaders:
  - { name: X-Claim-Sub, values: [claimSource: { claim: user }] }
  - { name: X-Claim-Name, values: [claimSource: { claim: name }] }
  - { name: X-Claim-Email, values: [claimSource: { claim: email }] }
  - { name: X-Claim-Groups, values: [claimSource: { claim: groups }] }
  - { name: X-Claim-Acr, values: [claimSource: { claim: acr }] }
  - { name: X-Claim-Amr, values: [claimSource: { claim: amr }] }
