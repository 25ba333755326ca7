package folder

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv"
)

// faultyLocation is a real location, some of whose calls can be made to fail.
type faultyLocation struct {
	location
	noRead, noRemove, noMove atomic.Bool
	// renameUnconfirmed makes the next rename succeed, and report a failure.
	renameUnconfirmed atomic.Bool
}

type faultyFiles struct {
	fileSystem
	faults *faultyLocation
}

func injectFaults(r *harness.Harness) *faultyLocation {
	a := r.Adapter.(*adapter)
	faults := &faultyLocation{location: a.location}
	a.location = faults
	return faults
}

func (p *faultyLocation) connect(ctx context.Context, lost func(error)) (fileSystem, error) {
	files, err := p.location.connect(ctx, lost)
	return faultyFiles{files, p}, err
}

func (f faultyFiles) Read(name string, limit int) ([]byte, error) {
	if f.faults.noRead.Load() && strings.Contains(name, "locked") {
		return []byte("half"), fs.ErrPermission
	}
	return f.fileSystem.Read(name, limit)
}

func (f faultyFiles) Remove(name string) error {
	if f.faults.noRemove.Load() {
		return fs.ErrPermission
	}
	return f.fileSystem.Remove(name)
}

func (f faultyFiles) Rename(from, to string) error {
	if f.faults.noMove.Load() && filepath.Dir(from) != filepath.Dir(to) {
		return fs.ErrInvalid
	}
	err := f.fileSystem.Rename(from, to)
	if f.faults.renameUnconfirmed.Swap(false) {
		return errStuck
	}
	return err
}

// inVirtualTime runs a test whose sleeps take no time. Its adapter looks once a second.
func inVirtualTime(t *testing.T, settings string, topics []string, test func(t *testing.T, s *station, r *harness.Harness, faults *faultyLocation)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		s := newStation(t)
		r := harness.Prepare(t, Plugin(), strings.Replace(s.settings(settings), "10ms", "1s", 1), topics...)
		faults := injectFaults(r)
		r.Start()
		r.AwaitConnected()
		test(t, s, r, faults)
	})
}

func all() []string { return []string{"#"} }

func expectNothingFor(t *testing.T, r *harness.Harness, wait time.Duration) {
	t.Helper()
	time.Sleep(wait)
	if got := r.Take(); len(got) > 0 {
		t.Fatalf("this came: %+v", got)
	}
}

func awaitNames(t *testing.T, folder string, want ...string) {
	t.Helper()
	testenv.Eventually(t, folder+" holds just "+strings.Join(want, ", "), func() bool { return slices.Equal(namesIn(t, folder), want) })
}

func awaitWarning(t *testing.T, r *harness.Harness, text string) {
	t.Helper()
	testenv.Eventually(t, "the warning is "+text, func() bool {
		warning := r.State().Warning
		return strings.Contains(warning, text) && (text != "" || warning == "")
	})
}

func TestAGrowingFileWaitsAndHoldsUpNoOther(t *testing.T) {
	inVirtualTime(t, "settle: 2s", all(), func(t *testing.T, s *station, r *harness.Harness, _ *faultyLocation) {
		whole, old := s.drop("whole.txt", "whole", time.Time{}), time.Unix(1000, 0)
		var growing adapters.Message
		for i := range 10 {
			growing = s.drop("growing.txt", strings.Repeat("x", i+1), old)
			time.Sleep(1500 * time.Millisecond)
		}
		r.Expect(whole)
		r.Expect(growing)

		s.drop("empty.txt", "", old)
		expectNothingFor(t, r, 20*time.Second)
		r.Expect(s.drop("empty.txt", "filled at last", old))
		awaitNames(t, s.inbox)
	})
}

func TestAFileThatIsOpenForWritingWaits(t *testing.T) {
	inVirtualTime(t, "settle: 2s", all(), func(t *testing.T, s *station, r *harness.Harness, _ *faultyLocation) {
		file, err := os.Create(filepath.Join(s.inbox, "slow.txt"))
		must(t, err)
		defer file.Close()
		_, err = file.WriteString("first half")
		must(t, err)
		if !inspect(file.Name()).writing {
			t.Skip("this system does not tell who has a file open")
		}
		expectNothingFor(t, r, 20*time.Second)
		_, err = file.WriteString(", second half")
		must(t, err)
		must(t, file.Close())
		r.Expect(harness.Message("", "first half, second half"))
	})
}

func TestAMarkerReleasesItsFiles(t *testing.T) {
	inVirtualTime(t, "marker: .ok\nignore: [c.log]", all(), func(t *testing.T, s *station, r *harness.Harness, _ *faultyLocation) {
		first, second, third := s.drop("a.pdf", "1", time.Unix(1, 0)), s.drop("a.xml", "2", time.Unix(2, 0)), s.drop("b.xml", "3", time.Unix(3, 0))
		expectNothingFor(t, r, time.Minute)
		awaitWarning(t, r, "the marker is missing for a.pdf (and 2 more)")
		s.drop("A.OK", "", time.Time{})
		r.Expect(first, second)
		s.drop("b.xml.ok", "", time.Time{})
		r.Expect(third)
		awaitNames(t, s.inbox)
		s.drop("b.xml.ok", "", time.Time{})
		s.drop("c.log.ok", "", time.Time{})
		s.drop("c.log", "", time.Time{})
		awaitWarning(t, r, "the marker b.xml.ok has no file")
	})
}

func TestAnUnreadableFileStaysAndBlocksNothing(t *testing.T) {
	inVirtualTime(t, "", all(), func(t *testing.T, s *station, r *harness.Harness, faults *faultyLocation) {
		faults.noRead.Store(true)
		locked := s.drop("locked.txt", "locked", time.Unix(1, 0))
		r.Expect(s.drop("next.txt", "next", time.Time{}))
		awaitWarning(t, r, "locked.txt cannot be read: permission denied")
		time.Sleep(2 * time.Minute)
		if got := r.Take(); len(got) != 1 || !strings.Contains(got[0].Unreadable, "stays in the inbox") {
			t.Fatalf("want one dead letter, got %+v", got)
		}
		awaitNames(t, s.inbox, "locked.txt")
		faults.noRead.Store(false)
		r.Expect(locked)
		awaitWarning(t, r, "")
	})
}

func TestAFileThatCannotBeRemovedComesOnce(t *testing.T) {
	inVirtualTime(t, "", all(), func(t *testing.T, s *station, r *harness.Harness, faults *faultyLocation) {
		faults.noRemove.Store(true)
		r.Expect(s.drop("a.txt", "first", time.Unix(1, 0)))
		awaitWarning(t, r, "a.txt is stored, but cannot be put away")
		r.Stop()
		r.Start()
		expectNothingFor(t, r, time.Minute)
		r.Expect(s.drop("a.txt", "other", time.Unix(1, 0)))
		faults.noRemove.Store(false)
		awaitNames(t, s.inbox)
	})
}

func TestAFileThatIsReplacedWhileItIsStoredIsKept(t *testing.T) {
	inVirtualTime(t, "", all(), func(t *testing.T, s *station, r *harness.Harness, _ *faultyLocation) {
		r.Hold()
		// The same name, size and date, as SFTP shows two files of one second.
		first := s.drop("a.txt", "first", time.Unix(1, 0))
		r.AwaitHeld()
		second := s.drop("a.txt", "other", time.Unix(1, 0))
		r.Release()
		if got := r.Expect(first, second); got[0].Position == got[1].Position {
			t.Error("both have one position")
		}
	})
}

func TestTheArchiveOverwritesNothing(t *testing.T) {
	archive := filepath.Join(t.TempDir(), "archive")
	inVirtualTime(t, "archive: "+archive, all(), func(t *testing.T, s *station, r *harness.Harness, faults *faultyLocation) {
		for i, content := range []string{"one", "two", "six"} {
			// The last goes to another disk.
			faults.noMove.Store(i == 2)
			r.Expect(s.drop("alarm.xml", content, time.Unix(1, 0)))
			awaitNames(t, s.inbox)
		}
		if kept, _ := filepath.Glob(filepath.Join(archive, "alarm_19700101-000001_*.xml")); len(kept) != 3 {
			t.Errorf("the archive holds %v", namesIn(t, archive))
		}
	})
}

func TestAnOversizeFileIsADeadLetterAndIsKeptWhole(t *testing.T) {
	inVirtualTime(t, "max_message_bytes: 4", all(), func(t *testing.T, s *station, r *harness.Harness, _ *faultyLocation) {
		s.drop("big.txt", "123456", time.Unix(1, 0))
		got := r.Expect(harness.Message("", "1234"), s.drop("fits.txt", "abcd", time.Time{}))
		if !strings.Contains(got[0].Unreadable, "has 6 bytes") || got[1].Unreadable != "" {
			t.Errorf("got %+v", got)
		}
		awaitNames(t, s.inbox, rejectedName)
		rejected := filepath.Join(s.inbox, rejectedName)
		if content, _ := os.ReadFile(filepath.Join(rejected, namesIn(t, rejected)[0])); string(content) != "123456" {
			t.Errorf("%q is kept", content)
		}
		expectNothingFor(t, r, 5*time.Second)
		awaitWarning(t, r, "")
	})
}

func TestOnlyFilesWithARuleAreTaken(t *testing.T) {
	inVirtualTime(t, "ignore: ['*.log']", []string{"Lübeck*", "kiel/*.xml"}, func(t *testing.T, s *station, r *harness.Harness, _ *faultyLocation) {
		for _, folder := range []string{"Kiel", "old"} {
			must(t, os.Mkdir(filepath.Join(s.inbox, folder), 0o700))
		}
		must(t, os.Symlink(filepath.Join(s.inbox, "other.pdf"), filepath.Join(s.inbox, "lübeck-link")))
		for _, name := range []string{"Lübeck.xml.part", "~$beck.xml", "Thumbs.db", "Lübeck.log", "other.pdf", "old/Lübeck.xml"} {
			s.drop(name, "not for us", time.Time{})
		}
		got := r.Expect(s.drop("Lu\u0308beck 1.xml", "1", time.Unix(1, 0)), s.drop("L\xdcBECK.XML", "2", time.Unix(2, 0)), s.drop("Kiel/a.xml", "3", time.Unix(3, 0)))
		for i, want := range []string{"Lübeck 1.xml", "LÜBECK.XML", "Kiel/a.xml"} {
			if got[i].Topic != want || time.Since(got[i].Sent) > time.Minute {
				t.Errorf("the topic is %q, want %q; sent %v", got[i].Topic, want, got[i].Sent)
			}
		}
		expectNothingFor(t, r, time.Minute)
		awaitWarning(t, r, "no rule is for lübeck-link (and 2 more)")
		awaitNames(t, s.inbox, "Kiel", "Lübeck.log", "Lübeck.xml.part", "Thumbs.db", "lübeck-link", "old", "other.pdf", "~$beck.xml")
	})
}

func TestAMissingFolderIsAStateAndSparesTheOtherDirection(t *testing.T) {
	inVirtualTime(t, "", all(), func(t *testing.T, s *station, r *harness.Harness, _ *faultyLocation) {
		must(t, os.Remove(s.inbox))
		r.AwaitDown("does not exist")
		harness.MustContain(t, r.Check(t.Context(), nil), "the inbox "+s.inbox+" does not exist")
		r.MustPublish(harness.Message("a.txt", "out"))

		must(t, os.Mkdir(s.inbox, 0o700))
		must(t, os.RemoveAll(s.outbox))
		r.AwaitDown("the outbox")
		_ = r.MustFailForNow(harness.Message("a.txt", "out"))
		r.Expect(s.drop("a.txt", "in", time.Time{}))

		must(t, os.Symlink(s.inbox, s.outbox))
		harness.MustContain(t, r.Check(t.Context(), nil), "another name of the inbox")
	})
}

func TestACallThatHangsIsGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		files, share := diskFiles{&disk{timeout: time.Second}, t.Context()}, make(chan error)
		start := time.Now()
		for range 2 * maxStuckCalls {
			harness.MustContain(t, files.do(func() error { return <-share }), "does not answer")
		}
		if waited := time.Since(start); waited != maxStuckCalls*time.Second {
			t.Errorf("waited %v", waited)
		}
		close(share)
		synctest.Wait()
		must(t, files.do(func() error { return nil }))
	})
}
