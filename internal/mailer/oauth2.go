package mailer

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"sync"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/httpclient"
	"ucrigw/internal/secret"
)

const (
	xoauth2Name    = "XOAUTH2"
	maxAnswerBytes = 1 << 20
)

// OAuth2Settings say where tokens come from.
type OAuth2Settings struct {
	TokenURL         string   `yaml:"token_url" required:"true" doc:"The token endpoint."`
	ClientID         string   `yaml:"client_id" required:"true" doc:"The gateway's id there."`
	ClientSecret     string   `yaml:"client_secret" doc:"Its secret. Prefer client_secret_file or ${VARIABLE}."`
	ClientSecretFile string   `yaml:"client_secret_file" doc:"File that holds the secret."`
	Scopes           []string `yaml:"scopes" doc:"Scopes to ask for."`
	RefreshToken     string   `yaml:"refresh_token" doc:"A user's refresh token, in place of the client credentials grant. Prefer refresh_token_file or ${VARIABLE}."`
	RefreshTokenFile string   `yaml:"refresh_token_file" doc:"File that holds the refresh token."`
}

// tokenSource fetches access tokens, and keeps each while it is valid.
type tokenSource struct {
	client *httpclient.Client
	host   string

	mu           sync.Mutex
	config       *clientcredentials.Config
	refreshToken string
	current      *oauth2.Token
}

func newTokenSource(block adapters.Settings, s *OAuth2Settings, dialer *adapterkit.Dialer) (*tokenSource, error) {
	var problems []error
	resolve := func(key, value, file string) string {
		value, err := secret.Resolve(key, value, block.Path(file))
		if err != nil {
			problems = append(problems, block.Errorf(key+"_file", "%v", err))
		}
		return value
	}
	source := &tokenSource{
		client: httpclient.New(dialer), refreshToken: resolve("refresh_token", s.RefreshToken, s.RefreshTokenFile),
		config: &clientcredentials.Config{
			TokenURL: s.TokenURL, ClientID: s.ClientID, ClientSecret: resolve("client_secret", s.ClientSecret, s.ClientSecretFile), Scopes: s.Scopes,
		},
	}
	if len(problems) == 0 && source.config.ClientSecret == "" && source.refreshToken == "" {
		problems = append(problems, block.Errorf("client_secret", "the client has no secret; add client_secret_file or refresh_token_file"))
	}
	if address, err := httpclient.ParseURL(dialer, s.TokenURL); err == nil {
		source.host = httpclient.HostPort(address)
	} else if s.TokenURL != "" {
		problems = append(problems, block.Errorf("token_url", "%v", err))
	}
	return source, errors.Join(problems...)
}

func (s *tokenSource) token(ctx context.Context) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current.Valid() {
		return s.current.AccessToken, nil
	}
	if s.refreshToken != "" {
		s.config.EndpointParams = url.Values{"grant_type": {"refresh_token"}, "refresh_token": {s.refreshToken}}
	}
	defer s.client.CloseIdle()
	client := &http.Client{Transport: s, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	token, err := s.config.Token(context.WithValue(ctx, oauth2.HTTPClient, client))
	if err != nil {
		return "", fmt.Errorf("fetching an OAuth2 token from %s: %w", s.host, tokenError(err))
	}
	if s.current = token; s.refreshToken != "" && token.RefreshToken != "" {
		s.refreshToken = token.RefreshToken
	}
	return token.AccessToken, nil
}

// tokenError leaves out the address and the answer, which may hold secrets.
func tokenError(err error) error {
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		answer := Quote(fmt.Sprint(refusal.Response.StatusCode, " ", refusal.ErrorCode))
		if refusal.Response.StatusCode >= http.StatusInternalServerError {
			return fmt.Errorf("it answers %s", answer)
		}
		return fmt.Errorf("%w (%s); check token_url, the client and its secret", adapterkit.ErrLoginRefused, answer)
	}
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return failure.Err
	}
	return errors.New("the answer holds no token; check token_url")
}

// forget drops the current token, and returns it.
func (s *tokenSource) forget() (token string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current != nil {
		token, s.current = s.current.AccessToken, nil
	}
	return token
}

// RoundTrip lets package oauth2 use the gateway's HTTP client.
func (s *tokenSource) RoundTrip(request *http.Request) (*http.Response, error) {
	answer, err := s.client.Do(request, maxAnswerBytes)
	if err != nil {
		return nil, err
	}
	return &http.Response{StatusCode: answer.Status, Header: answer.Header, Body: io.NopCloser(bytes.NewReader(answer.Body))}, nil
}

// xoauth2 is the SASL mechanism of Microsoft's and Google's servers.
type xoauth2 struct{ username, token string }

func (x xoauth2) Start() (mechanism string, response []byte, err error) {
	return xoauth2Name, []byte("user=" + x.username + "\x01auth=Bearer " + x.token + "\x01\x01"), nil
}

// Next answers the only challenge there is, an error report, after which the server refuses the login.
func (xoauth2) Next([]byte) ([]byte, error) { return []byte{}, nil }
