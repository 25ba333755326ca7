package ucri1_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"
	"github.com/santhosh-tekuri/jsonschema/v6"
	"gopkg.in/yaml.v3"

	"ucrigw/internal/fakeucri1"
	"ucrigw/internal/test/testenv"
)

func officialFile(t *testing.T) []byte {
	text, err := os.ReadFile(testenv.Shared(t, "standard", "ucri1", "UCRI-1_0_0.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// official holds exchanges against the OpenAPI file.
type official struct {
	t     *testing.T
	paths map[string]map[string]struct {
		RequestBody struct{ Content map[string]any } `yaml:"requestBody"`
		Responses   map[string]struct{ Content map[string]any }
	}

	mu       sync.Mutex
	compiler *jsonschema.Compiler
	// seen holds each operation that has succeeded, with the gateway's role in it.
	seen map[string]bool
}

func loadOfficial(t *testing.T) *official {
	o := &official{t: t, compiler: jsonschema.NewCompiler(), seen: map[string]bool{}}
	var file map[string]any
	var parts struct{ Paths yaml.Node }
	if text := officialFile(t); errors.Join(yaml.Unmarshal(text, &file), yaml.Unmarshal(text, &parts), parts.Paths.Decode(&o.paths)) != nil {
		t.Fatal("the official file cannot be read")
	}
	// The file names no types and allows any field, so a misspelt one would pass.
	for _, schema := range file["components"].(map[string]any)["schemas"].(map[string]any) {
		maps.Copy(schema.(map[string]any), map[string]any{"type": "object", "additionalProperties": false})
	}
	o.compiler.AssertFormat()
	if err := o.compiler.AddResource("ucri1.json", file); err != nil {
		t.Fatal(err)
	}
	return o
}

// watch validates all that passes a handler. role is the gateway's.
func (o *official) watch(role string) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			r.Body = io.NopCloser(bytes.NewReader(body))
			answer := httptest.NewRecorder()
			next.ServeHTTP(answer, r)
			if err := o.validate(role, r, body, answer); err != nil {
				o.t.Errorf("%s %s, with the gateway as %s: %v", r.Method, r.URL.Path, role, err)
			}
			maps.Copy(w.Header(), answer.Header())
			w.WriteHeader(answer.Code)
			_, _ = answer.Body.WriteTo(w)
		})
	}
}

// proxyTo returns a base URL that leads to the adapter, through watch.
func (o *official) proxyTo(address string) string {
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: address})
	proxy.Transport = &http.Transport{DisableKeepAlives: true}
	server := httptest.NewServer(o.watch("server")(proxy))
	o.t.Cleanup(server.Close)
	return server.URL + "/api"
}

func (o *official) validate(role string, r *http.Request, body []byte, answer *httptest.ResponseRecorder) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	method, status := strings.ToLower(r.Method), strconv.Itoa(answer.Code)
	for path, methods := range o.paths {
		operation, found := methods[method]
		if !found || !regexp.MustCompile("^/api"+regexp.MustCompile(`\{\w+\}`).ReplaceAllString(path, "[^/]+")+"$").MatchString(r.URL.Path) {
			continue
		}
		response, listed := operation.Responses[status]
		if !listed {
			return fmt.Errorf("the file does not list the status %s", status)
		}
		if answer.Code < http.StatusMultipleChoices {
			o.seen[role+path] = true
		}
		at := "ucri1.json#/paths/" + strings.NewReplacer("/", "~1", "{", "%7B", "}", "%7D").Replace(path) + "/" + method
		return errors.Join(
			o.validateBody(at+"/requestBody", operation.RequestBody.Content, r.Header, body),
			o.validateBody(at+"/responses/"+status, response.Content, answer.Header(), answer.Body.Bytes()),
		)
	}
	return errors.New("the file has no such operation")
}

func (o *official) validateBody(at string, content map[string]any, header http.Header, body []byte) error {
	mediaType, _, _ := strings.Cut(header.Get("Content-Type"), ";")
	if content != nil && content[mediaType] == nil {
		return fmt.Errorf("the file does not allow the media type %q", mediaType)
	}
	if content == nil || mediaType != fakeucri1.MediaType {
		return nil
	}
	schema, err := o.compiler.Compile(at + "/content/" + strings.ReplaceAll(mediaType, "/", "~1") + "/schema")
	value, readErr := jsonschema.UnmarshalJSON(bytes.NewReader(body))
	if err != nil || readErr != nil {
		return errors.Join(err, readErr)
	}
	return schema.Validate(value)
}

func TestEveryRequestAndAnswerFollowsTheOfficialFile(t *testing.T) {
	o := loadOfficial(t)
	s := newSite(t, siteOptions{official: o})
	s.playAllOperations()

	unknown := "incidents/" + uuid.NewString()
	s.alt.call("POST "+unknown+"/messages", "{}", http.StatusNotFound)
	s.alt.call("PUT "+unknown+"/acknowledgements/confirm", "{}", http.StatusNotFound)
	s.alt.call("PUT "+unknown+"/acknowledgements/retrieved", "{}", http.StatusBadRequest)
	s.alt.call("POST "+unknown+"/resourceRequests/1/accept", "{}", http.StatusBadRequest)
	s.alt.call("POST incidents", "{}", http.StatusBadRequest)
	if answer, err := s.alt.Request(s.ctx, http.MethodGet, "home", nil, ""); err != nil || answer.Status != http.StatusUnauthorized {
		t.Errorf("a call without a token gave %+v, %v", answer, err)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.seen) != 2*12 {
		t.Errorf("want twelve operations in each role, but saw: %v", o.seen)
	}
}
