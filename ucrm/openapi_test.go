package ucrm_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/ucri"
)

// standard is the official files. It is nil where they are absent, and then passes everything.
type standard struct {
	// answers has keys such as "GET /ucrm/p2p/v0/info 200", and nil for an answer without a body.
	answers             map[string]*jsonschema.Schema
	failure, forwarded  *jsonschema.Schema
	transportDataSchema map[ucri.MessageType]*jsonschema.Schema
}

var official = sync.OnceValue(func() *standard {
	dir := must(filepath.Abs(filepath.Join("..", "..", "shared", "standard")))
	if _, err := os.Stat(dir); err != nil {
		return nil
	}
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	s := &standard{answers: map[string]*jsonschema.Schema{}, transportDataSchema: map[ucri.MessageType]*jsonschema.Schema{}}
	peerFile := filepath.Join(dir, "api", "ucrm-p2p-bundled.json")
	s.addAnswers(compiler, ucri.ClientBasePath, filepath.Join(dir, "api", "ucrm-client-bundled.json"))
	s.addAnswers(compiler, ucri.PeerBasePath, peerFile)
	s.failure = compiler.MustCompile(peerFile + "#/components/schemas/error")
	s.forwarded = compiler.MustCompile(peerFile + "#/components/schemas/senderRequestP2P")
	for _, t := range []ucri.MessageType{ucri.ReceiptType(), ucri.AvailabilityType()} {
		s.transportDataSchema[t] = compiler.MustCompile(filepath.Join(dir, "apps", t.String()+".schema.json"))
	}
	return s
})

func (s *standard) addAnswers(compiler *jsonschema.Compiler, base, file string) {
	type operation struct {
		Responses map[string]map[string]any `json:"responses"`
	}
	document := decode[struct {
		Paths map[string]map[string]operation `json:"paths"`
	}](must(os.ReadFile(file)))
	escape := strings.NewReplacer("/", "~1", "{", "%7B", "}", "%7D").Replace
	for path, methods := range document.Paths {
		for method, operation := range methods {
			for status, response := range operation.Responses {
				key := strings.ToUpper(method) + " " + base + path + " " + status
				if s.answers[key] = nil; response["content"] != nil {
					s.answers[key] = compiler.MustCompile(fmt.Sprintf("%s#/paths/%s/%s/responses/%s/content/application~1json/schema", file, escape(path), method, status))
				}
			}
		}
	}
}

func (s *standard) checkAnswer(r *http.Request, answer *httptest.ResponseRecorder) error {
	if s == nil {
		return nil
	}
	path := r.URL.Path
	if path == "/token" {
		path = ucri.ClientBasePath + path
	}
	if strings.HasPrefix(path, ucri.ClientBasePath+"/registry/") {
		path = ucri.ClientBasePath + "/registry/{id}"
	}
	if strings.HasSuffix(path, "/token") && r.Method == http.MethodPost {
		// The files know only GET, whose answers the OAuth form extends.
		r = &http.Request{Method: http.MethodGet}
	}
	schema, listed := s.answers[fmt.Sprint(r.Method, " ", path, " ", answer.Code)]
	if !listed && (answer.Code == http.StatusNotFound || answer.Code == http.StatusMethodNotAllowed) {
		// It is no route of this socket.
		schema, listed = s.failure, true
	}
	switch {
	case !listed:
		return fmt.Errorf("the status %d is not listed", answer.Code)
	case schema == nil && answer.Body.Len() > 0:
		return errors.New("it must have no body")
	case schema == nil:
		return nil
	case answer.Header().Get("Content-Type") != "application/json":
		return errors.New("its Content-Type is not application/json")
	}
	return validate(schema, answer.Body.Bytes())
}

func (s *standard) checkForwarded(body []byte) error {
	if s == nil {
		return nil
	}
	return errors.Join(validate(s.forwarded, body), s.checkTransportData(decode[ucri.Envelope](body).Payload))
}

func (s *standard) checkTransportData(payload ucri.Payload) error {
	if s == nil || payload.Type.App != ucri.TransportApp {
		return nil
	}
	return validate(s.transportDataSchema[payload.Type], []byte(payload.Data))
}

func validate(schema *jsonschema.Schema, text []byte) error {
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	if err != nil {
		return err
	}
	return schema.Validate(value)
}

// Every test of this package makes the comparison. This one says when it cannot be made.
func TestTheOpenAPIComparisonCatchesWrongAnswers(t *testing.T) {
	testenv.Shared(t, "standard", "api")
	check := func(method, path string, status int, body string) error {
		answer := httptest.NewRecorder()
		answer.Header().Set("Content-Type", "application/json")
		answer.Code, answer.Body = status, bytes.NewBufferString(body)
		return official().checkAnswer(httptest.NewRequest(method, ucri.ClientBasePath+path, nil), answer)
	}
	sent := note(fire, rescue, "x")
	if err := check("POST", "/messaging/send", 200, sent.text()); err != nil {
		t.Errorf("a right answer is refused: %v", err)
	}
	for name, err := range map[string]error{
		"a missing field":     check("POST", "/messaging/send", 200, sent.with("ack", nil).text()),
		"a time with no zone": check("POST", "/messaging/send", 200, sent.with("sentDate", "2026-07-04T10:05:08").text()),
		"an empty list":       check("POST", "/messaging/receive", 200, `{"maxMessages":1,"messages":[]}`),
		"an unlisted status":  check("POST", "/messaging/commit", 200, ""),
		"an unlisted code":    check("GET", "/registry/9.9", 404, `{"code":404,"reason":"x"}`),
		"a plain 404":         check("GET", "/other", 404, "not found"),
		"a receipt with 500":  official().checkForwarded([]byte(receiptFor(sent, north, 500).text())),
	} {
		if err == nil {
			t.Errorf("%s passes", name)
		}
	}
}
