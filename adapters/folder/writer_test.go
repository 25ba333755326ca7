package folder

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
)

func TestPublishingOverwritesNothingAndKeepsTheExtension(t *testing.T) {
	t.Parallel()
	server := startGoServer(t)
	for _, place := range []string{"", server.block(server.address, "right")} {
		s := newStation(t)
		leftover, long := filepath.Join(s.outbox, temporaryName("old")), time.Now().Add(-100*time.Hour)
		must(t, os.WriteFile(leftover, nil, 0o600))
		must(t, os.Chtimes(leftover, long, long))
		r := harness.Connect(t, Plugin(), s.settings("timeout: 1m\n"+place))
		r.MustPublish(harness.Message("Lübeck.xml", "first"), harness.Message("Lübeck.xml", "second"))
		names := namesIn(t, s.outbox)
		if len(names) != 2 || names[0] != "Lübeck.xml" || !strings.HasSuffix(names[1], ".xml") || string(s.published()[0]) != "first" {
			t.Errorf("the outbox holds %q", names)
		}
	}
}

func TestARetryLeavesNoSecondFile(t *testing.T) {
	inVirtualTime(t, "", nil, func(t *testing.T, s *station, r *harness.Harness, faults *faultyLocation) {
		publish := func(id string, wantFiles int) error {
			t.Helper()
			_, err := r.Adapter.(adapters.IDPublisher).PublishWithIDs(t.Context(), []adapters.Message{harness.Message("a.txt", "same")}, []string{id})
			if names := namesIn(t, s.outbox); len(names) != wantFiles {
				t.Fatalf("after %s the outbox holds %q, want %d files", id, names, wantFiles)
			}
			time.Sleep(time.Second)
			return err
		}
		must(t, publish("first", 1))
		faults.renameUnconfirmed.Store(true)
		harness.MustContain(t, publish("second", 2), "does not answer")
		r.Stop()
		r.Start()
		r.AwaitConnected()
		must(t, publish("second", 2))

		// The other system has taken the files.
		for _, name := range namesIn(t, s.outbox) {
			must(t, os.Remove(filepath.Join(s.outbox, name)))
		}
		must(t, publish("first", 0))
		must(t, publish("second", 0))

		// Here nothing tells whether the file was taken or never came.
		faults.renameUnconfirmed.Store(true)
		harness.MustContain(t, publish("third", 1), "does not answer")
		must(t, os.Remove(filepath.Join(s.outbox, "a.txt")))
		must(t, publish("third", 1))
	})
}

func TestNamesStayInTheOutboxAndSuitWindows(t *testing.T) {
	t.Parallel()
	s := newStation(t)
	r := harness.Connect(t, Plugin(), s.settings("timeout: 1m"))
	for _, topic := range []string{"", "..", "../a.txt", "/a.txt", `..\a.txt`, "a/", "a\n.txt", ".. /a.txt"} {
		if _, err := r.Try(harness.Message(topic, "x")); !harness.Refused(err) {
			t.Errorf("%q: %v", topic, err)
		}
	}
	for topic, want := range map[string]string{
		"12:30 Brand?.txt": "12_30 Brand_.txt", "NUL.xml": "_NUL.xml", "com1": "_com1", "comp.txt": "comp.txt", ".ucrigw-x.tmp": "_.ucrigw-x.tmp",
		"kiel/a.txt.": "kiel/a.txt", "a" + strings.Repeat("ü", 200) + ".xml": "a" + strings.Repeat("ü", 99) + ".xml",
	} {
		r.MustPublish(harness.Message(topic, "x"))
		if _, err := os.Stat(filepath.Join(s.outbox, want)); err != nil {
			t.Errorf("%q: %v", topic, err)
		}
	}
}
