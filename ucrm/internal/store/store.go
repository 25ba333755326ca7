// Package store keeps everything that a UCRM must not lose, in SQLite or
// PostgreSQL, behind operations named for what they mean.
//
// Writes are serial on both engines: one writer in a process, and on PostgreSQL
// one lock for all processes. So nothing else changes while an operation
// runs, and sequence numbers become visible in order.
package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Location says where a store is. PostgresURL, if set, wins.
type Location struct {
	DataDir     string
	PostgresURL string
}

// Options configure a Store.
type Options struct {
	Location

	// Self is the OID of the UCRM, which is the source of its receipts.
	Self     ucri.OID
	NodeName string
	Logger   *slog.Logger
	// Observe sees each step once it is on disk. It must not block.
	Observe func(audit.Entry)
	// Now is the clock for everything except leases. The default is time.Now.
	Now func() time.Time
}

// engine is all that differs between SQLite and PostgreSQL.
type engine struct {
	db *sql.DB
	// shared means that other nodes use the database too.
	shared bool
	// begin starts a transaction that excludes all other writers.
	begin string
	// snapshot starts a transaction whose reads all see the same state.
	snapshot string
	// clock is an SQL expression for the time by which leases run out.
	clock string
	// identity is an SQL expression for the place that the store runs in; see sequence.go.
	identity string
	// On SQLite, path is the database file, previousIdentity is what the last process
	// left in its folder, and dirWasUsed says that a process has ever run there.
	path, previousIdentity string
	dirWasUsed             bool
	// inSubquery is the format of IN for a subquery whose values must each be looked up in an index.
	inSubquery string
	// timeout bounds a transaction or query. Zero is no bound.
	timeout time.Duration
	// adaptStatement rewrites ? placeholders, and adaptMigration type names.
	adaptStatement, adaptMigration func(string) string
	// listen calls heard with each notification of another node, and missed when
	// some may have been lost, until ctx ends.
	listen func(ctx context.Context, heard func(payload string), missed func())
	close  func() error
}

func (e *engine) withTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	if e.timeout == 0 {
		// SQLite's driver spends a goroutine on each statement that can be cancelled.
		return context.WithoutCancel(ctx), func() {}
	}
	return context.WithTimeout(ctx, e.timeout)
}

// Store is an open database. It is safe for concurrent use.
type Store struct {
	options   Options
	nodeID    string
	engine    *engine
	readers   *statements
	signals   *signalBus
	holdSlots sync.Map // a one-slot semaphore for each audit.Route; see Hold

	jobs     chan *job
	urgent   chan *job
	failure  atomic.Pointer[error]
	damage   atomic.Pointer[error]
	lastBeat atomic.Pointer[Heartbeat]

	// unrecorded is what was handed out while the store could not be written.
	unrecorded handOuts

	closing    <-chan struct{}
	stop       context.CancelFunc
	background sync.WaitGroup
}

// Open opens the database, creating and migrating it as needed.
func Open(ctx context.Context, options Options) (*Store, error) {
	if options.Now == nil {
		options.Now = time.Now
	}
	if options.Logger == nil {
		options.Logger = slog.New(slog.DiscardHandler)
	}
	engine, err := openMigrated(ctx, options.Location)
	if err != nil {
		return nil, err
	}
	lifetime, stop := context.WithCancel(context.WithoutCancel(ctx))
	s := &Store{
		options: options,
		nodeID:  rand.Text(),
		engine:  engine,
		readers: newStatements(engine.db, engine),
		signals: newSignalBus(),
		jobs:    make(chan *job),
		urgent:  make(chan *job),
		closing: lifetime.Done(),
		stop:    stop,
	}
	s.background.Go(func() { (&writer{store: s}).run(lifetime) })
	if engine.shared {
		s.background.Go(func() { engine.listen(lifetime, s.handleNotification, s.signals.wakeAll) })
		return s, nil
	}
	if err := s.clearStaleLeases(ctx); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	s.watchForDamage(lifetime)
	return s, nil
}

func openEngine(location Location) (*engine, error) {
	if location.PostgresURL != "" {
		return openPostgres(location.PostgresURL)
	}
	return openDataDir(location.DataDir)
}

func openMigrated(ctx context.Context, location Location) (*engine, error) {
	engine, err := openEngine(location)
	if err != nil {
		return nil, err
	}
	if err := migrate(ctx, engine); err != nil {
		if isUnreachable(err) {
			err = fmt.Errorf("%w: %w", ErrUnreachable, err)
		}
		return nil, errors.Join(fmt.Errorf("opening %s: %w", location, withRemedy(err)), engine.close())
	}
	return engine, nil
}

// String names the store without its password.
func (l Location) String() string {
	if l.PostgresURL != "" {
		return "the PostgreSQL store"
	}
	return "the store in " + l.DataDir
}

// Close waits for the transaction in progress and closes the database.
func (s *Store) Close() error {
	s.stop()
	s.background.Wait()
	s.readers.close()
	return s.engine.close()
}

// Failure returns the damage that was found, or else why the last write failed, or nil.
func (s *Store) Failure() error {
	if damage := s.damaged(); damage != nil {
		return damage
	}
	if failure := s.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

func (s *Store) setFailure(err error) {
	if s.damaged() != nil {
		return
	}
	if err == nil {
		if s.failure.Swap(nil) != nil {
			s.options.Logger.Info("the store works again")
		}
	} else if s.failure.Swap(&err) == nil {
		s.options.Logger.Error("the store is failing; input is refused until it recovers", "error", err)
	}
}
