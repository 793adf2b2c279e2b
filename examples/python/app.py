import os
import secrets

from authlib.integrations.flask_client import OAuth, OAuthError
from flask import Flask, redirect, render_template_string, request, session, url_for

TWO_FACTORS = {"aal2", "phr", "phrh"}
HOME = """<h1>Signed in</h1>
<dl>{% for name, value in claims.items() %}<dt>{{ name }}</dt><dd>{{ value }}</dd>{% endfor %}</dl>
<a href="/payroll">Payroll</a>
<form method="post" action="/logout"><button>Sign out</button></form>"""

app = Flask(__name__)
app.config.update(
    SECRET_KEY=secrets.token_bytes(32),
    SESSION_COOKIE_NAME="python_session",
    SESSION_COOKIE_SAMESITE="Lax",
)

gatehouse = OAuth(app).register(
    "gatehouse",
    server_metadata_url=f"{os.environ['OIDC_ISSUER']}/.well-known/openid-configuration",
    client_id=os.environ["OIDC_CLIENT_ID"],
    client_secret=os.environ["OIDC_CLIENT_SECRET"],
    client_kwargs={"scope": "openid profile email groups", "code_challenge_method": "S256"},
)


def sign_in(**parameters):
    session["return_to"] = request.path
    return gatehouse.authorize_redirect(url_for("callback", _external=True), **parameters)


@app.get("/")
def home():
    if "claims" not in session:
        return sign_in()
    return render_template_string(HOME, claims=session["claims"])


@app.get("/payroll")
def payroll():
    # The browser can drop acr_values from a request, so only the token's acr counts.
    if session.get("claims", {}).get("acr") not in TWO_FACTORS:
        return sign_in(acr_values="aal2")
    return '<h1>Payroll</h1><a href="/">Home</a>'


@app.get("/callback")
def callback():
    token = gatehouse.authorize_access_token()
    session.update(claims=token["userinfo"], id_token=token["id_token"])
    return redirect(session.pop("return_to", "/"))


@app.errorhandler(OAuthError)
def sign_in_failed(error):
    app.logger.warning("Sign-in failed: %r", error.error)
    return '<h1>Sign-in failed</h1><a href="/">Try again</a>', 403


@app.post("/logout")
def logout():
    id_token = session.get("id_token")
    if not id_token:
        return redirect(url_for("signed_out"), 303)
    session.clear()
    return gatehouse.logout_redirect(url_for("signed_out", _external=True), id_token_hint=id_token)


@app.get("/signed-out")
def signed_out():
    return '<h1>Signed out</h1><a href="/">Sign in</a>'


if __name__ == "__main__":
    app.run("127.0.0.1", int(os.environ["PORT"]))
