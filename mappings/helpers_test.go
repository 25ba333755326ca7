package mappings_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"ucrigw/internal/test/testenv/seeded"
	"ucrigw/mappings"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

func TestMain(m *testing.M) { seeded.Main(m) }

const (
	nordPath = "../testdata/acceptance/nord-mqtt.yaml"

	kiel  ucri.OID = "1.2.3.4.5.20.1"
	essen ucri.OID = "1.2.3.4.5.6"

	incidentUUID = "5c1f0a7e-3b52-4d09-9e64-7a20c8d1b3f5"
)

var (
	catalogue = sync.OnceValue(func() *schemas.Catalogue {
		c, err := schemas.Load()
		if err != nil {
			panic(err)
		}
		return c
	})
	received = time.Date(2026, 7, 4, 10, 6, 0, 0, time.UTC)
)

// head begins a mapping with the cast of the acceptance files.
const head = `version: 1
subtree: 1.2.3.4.5.20
name: Nord
addresses:
  stations: [{address: KI, oid: .1}, {address: HL, oid: .2}]
  partners: [{address: ESSEN, oid: 1.2.3.4.5.6}]
`

func loadFile(t testing.TB, path string) *mappings.Mapping {
	t.Helper()
	m, err := mappings.Load(path, catalogue())
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// write makes a folder with mapping.yaml and further pairs of name and content.
func write(t testing.TB, mapping string, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	files = append(files, "mapping.yaml", mapping)
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "mapping.yaml")
}

func load(t testing.TB, mapping string, files ...string) *mappings.Mapping {
	t.Helper()
	return loadFile(t, write(t, mapping, files...))
}

func envelope(t testing.TB, message, data string) ucri.Envelope {
	t.Helper()
	messageType, err := ucri.ParseMessageType(message)
	if err != nil {
		t.Fatal(err)
	}
	return ucri.Envelope{Source: essen, Destinations: []ucri.OID{kiel}, Payload: ucri.NewPayload(messageType, data)}
}

func requireError(t testing.TB, err error, parts ...string) *mappings.Error {
	t.Helper()
	failure, ok := errors.AsType[*mappings.Error](err)
	if !ok {
		t.Fatalf("got %v, want a *mappings.Error", err)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("the error lacks %q: %v", part, err)
		}
	}
	return failure
}

// linkStore keeps links as the gateway does.
type linkStore struct {
	links []mappings.IncidentLink
	err   error
}

func (s *linkStore) IncidentID(number string) (id string, found bool, err error) {
	for _, link := range s.links {
		if link.Number == number {
			id, found = link.IncidentID, true
		}
	}
	return id, found, s.err
}

func (s *linkStore) Number(incidentID string) (number string, found bool, err error) {
	for _, link := range s.links {
		if link.IncidentID == incidentID {
			number, found = link.Number, true
		}
	}
	return number, found, s.err
}
