package http

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/credentials"
	"ucrigw/internal/httpclient"
)

// oauth2Client fetches tokens with client credentials. Servers want those either
// as Basic or in the form, so it has a call for each, the one that last worked first.
type oauth2Client struct{ calls [2]loginCall }

func (b *builder) oauth2Client(prefix string, s *oauth2Settings) *oauth2Client {
	b.checkURL(prefix+"token_url", s.TokenURL)
	secret, err := credentials.ReadSecret(b.Block, prefix, "client_secret", s.ClientSecret, s.ClientSecretFile)
	b.Add(err)
	if s.ClientSecret == "" && s.ClientSecretFile == "" {
		b.Failf(prefix+"client_secret", "the client has no secret; add client_secret or client_secret_file")
	}
	form := formOf(s.Form)
	form.Set("grant_type", "client_credentials")
	if len(s.Scopes) > 0 {
		form.Set("scope", strings.Join(s.Scopes, " "))
	}
	inForm := loginCall{
		client: b.client, method: http.MethodPost, headers: http.Header{"Content-Type": {formType}, "Accept": {jsonType}},
		field: "access_token", lifetimeField: "expires_in",
	}
	inForm.url, _ = httpclient.ParseURL(b.dialer, s.TokenURL)

	asBasic := inForm
	asBasic.body, asBasic.headers = []byte(form.Encode()), inForm.headers.Clone()
	asBasic.headers.Set("Authorization", credentials.Basic(url.QueryEscape(s.ClientID), url.QueryEscape(secret)))
	form.Set("client_id", s.ClientID)
	form.Set("client_secret", secret)
	inForm.body = []byte(form.Encode())
	return &oauth2Client{[2]loginCall{asBasic, inForm}}
}

// fetch is called by one session, which makes one call at a time.
func (o *oauth2Client) fetch(ctx context.Context) (grant, error) {
	answer, err := o.calls[0].ask(ctx)
	if err != nil {
		return grant{}, err
	}
	granted, refusal := o.calls[0].grantIn(answer)
	if _, permanent := errors.AsType[*adapters.RefusedError](refusal); !permanent && answer.Status != http.StatusUnauthorized {
		return granted, refusal
	}
	if granted, err = o.calls[1].fetch(ctx); err != nil {
		return grant{}, refusal
	}
	o.calls[0], o.calls[1] = o.calls[1], o.calls[0]
	return granted, nil
}
