# Copy this to gatehouse.yaml, delete what you do not need, and run `gatehouse config check`.
# Every setting is optional. docs/settings.md lists them all.
# ${NAME} is filled in from the variable NAME, or from the file that NAME_FILE names.
# As it stands, this file needs SMTP_URL, WIKI_SECRET and JOB_SECRET.

# The public URL. Without one, Gatehouse runs in trial mode on http://localhost:3000.
issuer: https://id.example.com

# The reverse proxy that ends TLS. Only these peers are believed about a visitor's address.
trusted_proxies: [127.0.0.1]

# Who may make an account: open, invite or closed.
signup: invite

branding:
  name: Example

smtp_url: ${SMTP_URL} # such as smtps://user:password@mail.example.com
mail:
  from: no-reply@example.com

# SQLite in data_dir is the default. For several nodes, set GATEHOUSE_MONGODB_URL and
# GATEHOUSE_SECRET, and GATEHOUSE_REDIS_URL if you have Redis.
data_dir: ./data # relative to this file

groups:
  - name: finance
    minimum_acr: aal2 # its members need two factors at every sign-in

clients:
  - client_id: wiki
    client_name: Wiki
    client_secret: ${WIKI_SECRET}
    redirect_uris: [https://wiki.example.com/callback]
    grant_types: [authorization_code, refresh_token]
    first_party: true # no consent page
    require_pkce: false # only for an app that cannot send PKCE

  - client_id: job # a service needs no redirect URI
    client_secret: ${JOB_SECRET}
    grant_types: [client_credentials]

# Clients ask for an API with `resource`, and get a JWT access token for it.
apis:
  - audience: https://api.example.com
    scopes: [read]
    clients: [job]
