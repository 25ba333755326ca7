package http

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/net/http/httpguts"

	"ucrigw/adapters/internal/credentials"
	"ucrigw/internal/httpclient"
)

const (
	maxLoginAnswerBytes = 1 << 20
	maxTokenBytes       = 16 << 10

	formType      = "application/x-www-form-urlencoded"
	jsonType      = "application/json"
	byteOrderMark = "\ufeff"
)

// loginCall is a request whose answer holds a token.
type loginCall struct {
	client  *httpclient.Client
	method  string
	url     *url.URL
	headers http.Header
	body    []byte
	// The token is in field, or in cookie, or else is the whole answer.
	field, cookie string
	// lifetimeField, if set, may hold the seconds for which the token is good.
	lifetimeField string
}

func (b *builder) loginCall(prefix string, s *loginSettings) *loginCall {
	b.checkURL(prefix+"url", s.URL)
	b.Add(s.Account.Resolve(b.Block, prefix))
	if s.JSON != nil && s.Form != nil {
		b.Failf(prefix+"form", "json and form are both given; keep one of them")
	}
	if s.Field != "" && s.Cookie != "" {
		b.Failf(prefix+"cookie", "field and cookie are both given; keep one of them")
	}
	username, password := s.Account.Username, s.Account.Password
	placed := credentials.Mentions("{password}", s.URL, s.Headers, s.JSON, s.Form)
	if placed && password == "" {
		b.Failf(prefix+"password", "{password} is used, but none is given; add username, and password or password_file")
	}
	fill := func(fields map[string]string) map[string]string {
		filled := map[string]string{}
		for name, value := range fields {
			filled[name] = strings.NewReplacer("{username}", username, "{password}", password).Replace(value)
		}
		return filled
	}

	l := &loginCall{client: b.client, method: cmp.Or(s.Method, http.MethodPost), headers: b.headers(prefix, fill(s.Headers)), field: s.Field, cookie: s.Cookie}
	l.url, _ = httpclient.ParseURL(b.dialer, strings.NewReplacer("{username}", credentials.Escape(username), "{password}", credentials.Escape(password)).Replace(s.URL))
	if username != "" && !placed {
		l.headers.Set("Authorization", credentials.Basic(username, password))
	}
	var contentType string
	switch {
	case s.JSON != nil:
		// Text always encodes.
		l.body, _ = json.Marshal(fill(s.JSON), json.Deterministic(true), jsontext.AllowInvalidUTF8(true))
		contentType = jsonType
	case s.Form != nil:
		l.body, contentType = []byte(formOf(fill(s.Form)).Encode()), formType
	}
	if contentType != "" && l.headers.Get("Content-Type") == "" {
		l.headers.Set("Content-Type", contentType)
	}
	return l
}

func formOf(fields map[string]string) url.Values {
	form := url.Values{}
	for name, value := range fields {
		form.Set(name, value)
	}
	return form
}

func (l *loginCall) ask(ctx context.Context) (*httpclient.Answer, error) {
	request, err := newRequest(ctx, l.method, l.url, l.headers, l.body)
	if err != nil {
		return nil, err
	}
	return l.client.Do(request, maxLoginAnswerBytes)
}

func (l *loginCall) fetch(ctx context.Context) (grant, error) {
	answer, err := l.ask(ctx)
	if err != nil {
		return grant{}, err
	}
	return l.grantIn(answer)
}

func (l *loginCall) grantIn(answer *httpclient.Answer) (granted grant, err error) {
	if err := answer.Err(); err != nil {
		return granted, err
	}
	body, place := bytes.TrimPrefix(answer.Body, []byte(byteOrderMark)), "its body"
	switch {
	case l.cookie != "":
		place = "the cookie " + l.cookie
		for _, cookie := range (&http.Response{Header: answer.Header}).Cookies() {
			if cookie.Name == l.cookie {
				granted.token = cookie.Value
			}
		}
	case l.field != "":
		granted.token, place = jsonField(body, l.field), "the field "+l.field
	case jsontext.Value(body).Kind() == '{':
		return granted, errors.New("the answer is a JSON object; name the field that holds the token under login.field")
	default:
		granted.token = strings.Trim(string(body), "\" \t\r\n")
	}
	// Dots alone would climb out of a path.
	if strings.Trim(granted.token, ".") == "" || len(granted.token) > maxTokenBytes || !httpguts.ValidHeaderFieldValue(granted.token) {
		return grant{}, fmt.Errorf("the answer of %s has no token in %s; check the credentials, and that place", httpclient.HostPort(l.url), place)
	}
	if seconds, err := strconv.ParseUint(jsonField(body, l.lifetimeField), 10, 32); err == nil && l.lifetimeField != "" {
		granted.lifetime = time.Duration(seconds) * time.Second
	}
	return granted, nil
}

// jsonField returns the text or number at a path such as data.token, or "".
func jsonField(document []byte, path string) string {
	wanted := jsontext.Pointer("")
	for name := range strings.SplitSeq(path, ".") {
		wanted = wanted.AppendToken(name)
	}
	decoder := jsontext.NewDecoder(bytes.NewReader(document), jsontext.AllowInvalidUTF8(true), jsontext.AllowDuplicateNames(true))
	for {
		token, err := decoder.ReadToken()
		if err != nil {
			return ""
		}
		parent, length := decoder.StackIndex(decoder.StackDepth())
		isName := parent == '{' && length%2 == 1
		if kind := token.Kind(); (kind == '"' || kind == '0') && !isName && decoder.StackPointer() == wanted {
			return token.String()
		}
	}
}
