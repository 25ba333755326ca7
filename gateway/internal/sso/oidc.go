package sso

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

// CallbackPath is where the provider sends the browser back to.
const CallbackPath = "/login/oidc/callback"

// OIDC is an OpenID provider, which is used by the code flow with PKCE.
type OIDC struct {
	// Name is shown on the button.
	Name                   string
	Issuer                 string
	ClientID, ClientSecret string
	RedirectURL            string
	// Scopes are asked for beside openid. Without any, they are profile and groups, as far as the provider has them.
	Scopes []string
	// GroupsClaim may be a dotted path.
	UsernameClaim, GroupsClaim string
	TLS                        *tls.Config
	Roles                      Roles
}

// Fingerprint changes with each setting that decides who has which role.
func (p *OIDC) Fingerprint() string {
	return fmt.Sprintf("%q", []any{p.Issuer, p.ClientID, p.ClientSecret, p.GroupsClaim, p.Roles})
}

// Flow holds the secrets that tie the end of a login to its start.
type Flow struct {
	State, Nonce, Verifier string
}

// withClient bounds the time, and gives both libraries the client that they are to use.
func (p *OIDC) withClient(ctx context.Context) (context.Context, context.CancelFunc) {
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: p.TLS, DisableKeepAlives: true}
	// The end of a login takes up to four requests.
	return context.WithTimeout(oidc.ClientContext(ctx, &http.Client{Transport: transport, Timeout: timeout}), 4*timeout)
}

func (p *OIDC) discover(ctx context.Context) (*oidc.Provider, *oauth2.Config, error) {
	provider, err := oidc.NewProvider(ctx, p.Issuer)
	if err != nil {
		return nil, nil, fmt.Errorf("reading the configuration of %s: %w", p.Issuer, err)
	}
	scopes := p.Scopes
	if len(scopes) == 0 {
		var offered struct {
			Scopes []string `json:"scopes_supported"`
		}
		scopes = []string{"profile"}
		// Some providers refuse a scope that they do not know.
		if provider.Claims(&offered) == nil && slices.Contains(offered.Scopes, "groups") {
			scopes = append(scopes, "groups")
		}
	}
	if !slices.Contains(scopes, oidc.ScopeOpenID) {
		scopes = append([]string{oidc.ScopeOpenID}, scopes...)
	}
	return provider, &oauth2.Config{
		ClientID: p.ClientID, ClientSecret: p.ClientSecret, RedirectURL: p.RedirectURL, Endpoint: provider.Endpoint(), Scopes: scopes,
	}, nil
}

// Check tries whether the provider answers as the issuer that it is meant to be.
func (p *OIDC) Check(ctx context.Context) error {
	_, err := p.Start(ctx, Flow{})
	return err
}

// Start returns the provider's page to which the browser must go.
func (p *OIDC) Start(ctx context.Context, flow Flow) (string, error) {
	ctx, cancel := p.withClient(ctx)
	defer cancel()
	_, client, err := p.discover(ctx)
	if err != nil {
		return "", err
	}
	return client.AuthCodeURL(flow.State, oidc.Nonce(flow.Nonce), oauth2.S256ChallengeOption(flow.Verifier)), nil
}

// Finish redeems the code with which the browser has come back. The caller has compared the state.
func (p *OIDC) Finish(ctx context.Context, flow Flow, code string) (Person, error) {
	ctx, cancel := p.withClient(ctx)
	defer cancel()
	provider, client, err := p.discover(ctx)
	if err != nil {
		return Person{}, err
	}
	token, err := client.Exchange(ctx, code, oauth2.VerifierOption(flow.Verifier))
	if err != nil {
		return Person{}, fmt.Errorf("redeeming the code; check client_id and client_secret: %w", err)
	}
	signed, _ := token.Extra("id_token").(string)
	idToken, err := provider.Verifier(&oidc.Config{ClientID: p.ClientID}).Verify(ctx, signed)
	if err != nil {
		return Person{}, fmt.Errorf("verifying the ID token: %w", err)
	}
	if idToken.Nonce != flow.Nonce {
		return Person{}, errors.New("the ID token belongs to another login")
	}
	var known claims
	if err := idToken.Claims(&known); err != nil {
		return Person{}, err
	}
	// Many providers keep the ID token small, and tell the rest when asked.
	if (known.texts(p.GroupsClaim) == nil || known.texts(p.UsernameClaim) == nil) && provider.UserInfoEndpoint() != "" {
		if err := known.addUserInfo(ctx, provider, token, idToken.Subject); err != nil && known.texts(p.GroupsClaim) == nil {
			return Person{}, err
		}
	}
	name, groups := cmp.Or(append(known.texts(p.UsernameClaim), idToken.Subject)...), known.texts(p.GroupsClaim)
	person, err := p.Roles.grant(name, func(group string) bool { return slices.Contains(groups, group) })
	if err != nil && groups == nil {
		err = fmt.Errorf("%w: the provider sent no claim %q; check groups_claim and scopes", err, p.GroupsClaim)
	}
	return person, err
}

// claims are what a provider says about a person.
type claims map[string]any

func (c *claims) addUserInfo(ctx context.Context, provider *oidc.Provider, token *oauth2.Token, subject string) error {
	info, err := provider.UserInfo(ctx, oauth2.StaticTokenSource(token))
	if err != nil {
		return fmt.Errorf("reading the user info: %w", err)
	}
	if info.Subject != subject {
		return errors.New("the user info is about someone else than the ID token")
	}
	return info.Claims(c)
}

// texts returns a claim that is a text or a list of them. A name with dots may be a path.
func (c claims) texts(name string) []string {
	switch value := c[name].(type) {
	case string:
		return []string{value}
	case []any:
		texts := []string{}
		for _, item := range value {
			if text, ok := item.(string); ok {
				texts = append(texts, text)
			}
		}
		return texts
	}
	first, rest, _ := strings.Cut(name, ".")
	if inner, ok := c[first].(map[string]any); ok {
		return claims(inner).texts(rest)
	}
	return nil
}
