package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"html/template"
	"log"
	"net/http"
	"net/url"
	"os"
	"slices"

	"github.com/alexedwards/scs/v2"
	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

var twoFactors = []string{"aal2", "phr", "phrh"}

var homePage = template.Must(template.New("home").Parse(`<h1>Signed in</h1>
<dl>{{range $name, $value := .}}<dt>{{$name}}</dt><dd>{{$value}}</dd>{{end}}</dl>
<a href="/payroll">Payroll</a>
<form method="post" action="/logout"><button>Sign out</button></form>`))

type app struct {
	url        string
	oauth      oauth2.Config
	verifier   *oidc.IDTokenVerifier
	sessions   *scs.SessionManager
	EndSession string `json:"end_session_endpoint"`
}

func main() {
	provider, err := oidc.NewProvider(context.Background(), os.Getenv("OIDC_ISSUER"))
	if err != nil {
		log.Fatal(err)
	}
	port, clientID := os.Getenv("PORT"), os.Getenv("OIDC_CLIENT_ID")
	a := &app{
		url:      "http://localhost:" + port,
		verifier: provider.Verifier(&oidc.Config{ClientID: clientID}),
		sessions: scs.New(),
	}
	a.sessions.Cookie.Name = "go_session"
	a.oauth = oauth2.Config{
		ClientID:     clientID,
		ClientSecret: os.Getenv("OIDC_CLIENT_SECRET"),
		Endpoint:     provider.Endpoint(),
		RedirectURL:  a.url + "/callback",
		Scopes:       []string{oidc.ScopeOpenID, "profile", "email", "groups"},
	}
	if err := provider.Claims(a); err != nil {
		log.Fatal(err)
	}

	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", a.home)
	mux.HandleFunc("GET /payroll", a.payroll)
	mux.HandleFunc("GET /callback", a.callback)
	mux.HandleFunc("POST /logout", a.logout)
	mux.HandleFunc("GET /signed-out", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `<h1>Signed out</h1><a href="/">Sign in</a>`)
	})
	log.Fatal(http.ListenAndServe("127.0.0.1:"+port, a.sessions.LoadAndSave(mux)))
}

func (a *app) home(w http.ResponseWriter, r *http.Request) {
	claims := a.claims(r)
	if claims == nil {
		a.signIn(w, r)
	} else if err := homePage.Execute(w, claims); err != nil {
		log.Print(err)
	}
}

func (a *app) payroll(w http.ResponseWriter, r *http.Request) {
	// The browser can drop acr_values from a request, so only the token's acr counts.
	if acr, _ := a.claims(r)["acr"].(string); !slices.Contains(twoFactors, acr) {
		a.signIn(w, r, oauth2.SetAuthURLParam("acr_values", "aal2"))
		return
	}
	fmt.Fprint(w, `<h1>Payroll</h1><a href="/">Home</a>`)
}

// claims is nil when nobody is signed in.
func (a *app) claims(r *http.Request) (claims map[string]any) {
	if json.Unmarshal(a.sessions.GetBytes(r.Context(), "claims"), &claims) != nil {
		return nil
	}
	return claims
}

func (a *app) signIn(w http.ResponseWriter, r *http.Request, options ...oauth2.AuthCodeOption) {
	state, nonce, verifier := rand.Text(), rand.Text(), oauth2.GenerateVerifier()
	a.sessions.Put(r.Context(), "state", state)
	a.sessions.Put(r.Context(), "nonce", nonce)
	a.sessions.Put(r.Context(), "verifier", verifier)
	a.sessions.Put(r.Context(), "return_to", r.URL.Path)
	options = append(options, oidc.Nonce(nonce), oauth2.S256ChallengeOption(verifier))
	http.Redirect(w, r, a.oauth.AuthCodeURL(state, options...), http.StatusFound)
}

func (a *app) callback(w http.ResponseWriter, r *http.Request) {
	if err := a.finishSignIn(r.Context(), r.URL.Query()); err != nil {
		log.Print("Sign-in failed: ", err)
		w.WriteHeader(http.StatusForbidden)
		fmt.Fprint(w, `<h1>Sign-in failed</h1><a href="/">Try again</a>`)
		return
	}
	http.Redirect(w, r, a.sessions.PopString(r.Context(), "return_to"), http.StatusFound)
}

func (a *app) finishSignIn(ctx context.Context, reply url.Values) error {
	if state := a.sessions.PopString(ctx, "state"); state == "" || state != reply.Get("state") {
		return errors.New("the state is not this browser's")
	}
	if reply.Has("error") {
		return fmt.Errorf("the provider answered %q", reply.Get("error"))
	}
	pkce := oauth2.VerifierOption(a.sessions.PopString(ctx, "verifier"))
	tokens, err := a.oauth.Exchange(ctx, reply.Get("code"), pkce)
	if err != nil {
		return err
	}
	raw, _ := tokens.Extra("id_token").(string)
	idToken, err := a.verifier.Verify(ctx, raw)
	if err != nil {
		return err
	}
	// go-oidc leaves the nonce to its caller.
	if idToken.Nonce != a.sessions.PopString(ctx, "nonce") {
		return errors.New("the nonce is not this browser's")
	}
	var claims json.RawMessage
	if err := errors.Join(idToken.Claims(&claims), a.sessions.RenewToken(ctx)); err != nil {
		return err
	}
	a.sessions.Put(ctx, "claims", []byte(claims))
	a.sessions.Put(ctx, "id_token", raw)
	return nil
}

func (a *app) logout(w http.ResponseWriter, r *http.Request) {
	idToken := a.sessions.GetString(r.Context(), "id_token")
	if idToken == "" {
		http.Redirect(w, r, "/signed-out", http.StatusSeeOther)
		return
	}
	if err := a.sessions.Destroy(r.Context()); err != nil {
		http.Error(w, "Sign-out failed", http.StatusInternalServerError)
		return
	}
	query := url.Values{
		"id_token_hint":            {idToken},
		"post_logout_redirect_uri": {a.url + "/signed-out"},
	}
	http.Redirect(w, r, a.EndSession+"?"+query.Encode(), http.StatusSeeOther)
}
