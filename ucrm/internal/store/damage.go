package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"ucrigw/internal/backoff"
)

// ErrDamaged says that the database has lost or garbled a part of its contents.
var ErrDamaged = errors.New("the store is damaged")

const damageRemedy = "stop the gateway, check the disk, and bring back a backup with ucrigw restore"

const (
	// firstCheckWait is how long a start waits for the first check of the file.
	// That of a large store goes on in the background.
	firstCheckWait = 2 * time.Second
	// Checks come at most every minCheckPause, and take at most 1/checkPauseFactor of the time.
	minCheckPause    = time.Minute
	checkPauseFactor = 500
	fileWatchPause   = 2 * time.Second
)

// asDamage marks err with ErrDamaged if it is a database's report of corruption.
func asDamage(err error) error {
	var corrupt bool
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		primaryCode := e.Code() & 0xff
		corrupt = primaryCode == sqlite3.SQLITE_CORRUPT || primaryCode == sqlite3.SQLITE_NOTADB
	} else if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		const dataCorrupted, indexCorrupted = "XX001", "XX002"
		corrupt = e.Code == dataCorrupted || e.Code == indexCorrupted
	}
	if corrupt && !errors.Is(err, ErrDamaged) {
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return err
}

// withRemedy adds what to do, if err reports damage.
func withRemedy(err error) error {
	if err = asDamage(err); errors.Is(err, ErrDamaged) {
		return fmt.Errorf("%w; %s", err, damageRemedy)
	}
	return err
}

// noteDamage returns err, and remembers it if it reports damage. Unlike other
// failures, damage is not over when the next write works: it lasts until a restart.
func (s *Store) noteDamage(err error) error {
	err = withRemedy(err)
	if errors.Is(err, ErrDamaged) && s.damage.CompareAndSwap(nil, &err) {
		s.options.Logger.Error("the store is damaged; input is refused, and what can still be read is delivered", "error", err)
	}
	return err
}

// damaged returns the first damage that was found, or nil.
func (s *Store) damaged() error {
	if damage := s.damage.Load(); damage != nil {
		return *damage
	}
	return nil
}

// watchForDamage looks for damage in an SQLite file that no query has met yet, until ctx ends.
func (s *Store) watchForDamage(ctx context.Context) {
	opened, err := os.Stat(s.engine.path)
	s.background.Go(func() {
		for err == nil && backoff.Sleep(ctx, fileWatchPause) {
			err = s.noteDamage(checkStillThere(s.engine.path, opened))
		}
	})
	checked := make(chan struct{}, 1)
	s.background.Go(func() {
		for pause := time.Duration(0); s.damaged() == nil && backoff.Sleep(ctx, pause); {
			began := time.Now()
			// Other errors are met, and reported, by the store's ordinary work.
			_ = s.noteDamage(s.engine.checkPages(ctx, "quick_check"))
			pause = max(minCheckPause, checkPauseFactor*time.Since(began))
			select {
			case checked <- struct{}{}:
			default:
			}
		}
	})
	select {
	case <-checked:
	case <-time.After(firstCheckWait):
	}
}

// checkStillThere finds what SQLite does not notice: it goes on writing to a file that is gone.
func checkStillThere(path string, opened os.FileInfo) error {
	switch now, err := os.Stat(path); {
	case errors.Is(err, os.ErrNotExist), err == nil && !os.SameFile(opened, now):
		return fmt.Errorf("%w: %s was removed or replaced while it was in use", ErrDamaged, path)
	case err == nil && now.Size() == 0:
		return fmt.Errorf("%w: %s was emptied while it was in use", ErrDamaged, path)
	default:
		return nil
	}
}

// checkPages runs SQLite's quick_check or integrity_check.
func (e *engine) checkPages(ctx context.Context, check string) error {
	var verdict string
	// Dropping the cache makes the check read the disk.
	err := e.transact(ctx, "PRAGMA shrink_memory; "+e.snapshot, func(conn *sql.Conn) error {
		return conn.QueryRowContext(ctx, "PRAGMA "+check+"(1)").Scan(&verdict)
	})
	if err == nil && verdict != "ok" {
		return fmt.Errorf("%w: %s", ErrDamaged, strings.Join(strings.Fields(strings.TrimPrefix(verdict, "*** in database main ***")), " "))
	}
	return asDamage(err)
}
