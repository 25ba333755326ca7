package store

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"

	"ucrigw/internal/backoff"
)

const (
	notifyChannel   = "ucrigw"
	connectTimeout  = 3 * time.Second
	listenerTimeout = 3 * time.Second
	// listenerPatience is how long a listener hears nothing before it looks for the reason.
	listenerPatience = time.Second
)

// postgresLock is the number of the lock that a writer holds. It spells "ucrigw".
const postgresLock = "x'756372696777'::bigint"

// The timeout frees the lock from a node that
// froze in mid-transaction, well before the other nodes' leases run out.
const postgresBegin = `BEGIN ISOLATION LEVEL READ COMMITTED;
	SET LOCAL idle_in_transaction_session_timeout = '3s';
	SELECT pg_advisory_xact_lock(` + postgresLock + ")"

// The timeout above does not run in the middle of a batch. So a node that froze or
// was cut off while it sent one has its session ended by the others.
const postgresEndStalledWriter = `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
	WHERE datname = current_database() AND state = 'active' AND wait_event IN ('ClientRead', 'ClientWrite')
	AND state_change < clock_timestamp() - interval '2s'
	AND pid IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted
		AND (classid::bigint << 32 | objid::bigint) = ` + postgresLock + ")"

// A plan that was made while a queue was empty must still use its index when
// the queue is long. And no server setting may acknowledge what is not on disk.
const postgresSession = `SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off;
	SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`

// A failover or a restore of the server's files brings another start time, and a
// restore from a dump another database or table file. A plain restart cannot be
// told from a start on older files, so it counts too.
const postgresIdentity = `concat_ws('/', extract(epoch FROM pg_postmaster_start_time()),
	(SELECT oid FROM pg_database WHERE datname = current_database()), pg_relation_filenode('queues'))`

func openPostgres(url string) (*engine, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		// The parser's error quotes the string, and does not always find the password in it.
		return nil, errors.New("the PostgreSQL connection string cannot be read, or names a file that cannot; write it as postgres://user@host:5432/database")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	if config.ValidateConnect == nil {
		config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	}
	db := stdlib.OpenDB(*config, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, postgresSession)
		return err
	}))
	const connections = 10
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return &engine{
		db:       db,
		shared:   true,
		begin:    postgresBegin,
		snapshot: "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
		clock:    "(extract(epoch FROM clock_timestamp()) * 1000000)::bigint",
		identity: postgresIdentity,
		// With IN and stale statistics, the planner makes it a join that reads the whole table.
		inSubquery:     "= ANY (ARRAY(%s))",
		timeout:        10 * time.Second,
		adaptStatement: numberPlaceholders,
		adaptMigration: func(migration string) string { return migration },
		listen: func(ctx context.Context, heard func(string), missed func()) {
			for {
				listenUntilBroken(ctx, config, heard, missed)
				if !backoff.Sleep(ctx, 250*time.Millisecond) {
					return
				}
			}
		},
		close: db.Close,
	}, nil
}

// ErrUnreachable says that opening the store may work later.
var ErrUnreachable = errors.New("the database cannot be reached")

// isUnreachable reports whether the server is down, as opposed to refusing our login or database.
func isUnreachable(err error) bool {
	if _, connecting := errors.AsType[*pgconn.ConnectError](err); !connecting {
		return false
	}
	const wrongLogin, noSuchDatabase = "28", "3D" // classes of SQLSTATE
	refusal, answered := errors.AsType[*pgconn.PgError](err)
	return !answered || (!strings.HasPrefix(refusal.Code, wrongLogin) && !strings.HasPrefix(refusal.Code, noSuchDatabase))
}

func numberPlaceholders(statement string) string {
	var numbered strings.Builder
	for i, part := range strings.Split(statement, "?") {
		if i > 0 {
			numbered.WriteString("$" + strconv.Itoa(i))
		}
		numbered.WriteString(part)
	}
	return numbered.String()
}

// listenUntilBroken reports no error: the writer meets the same outage, and says why.
func listenUntilBroken(ctx context.Context, config *pgx.ConnConfig, heard func(string), missed func()) {
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return
	}
	defer conn.Close(ctx)
	exec := func(statement string) error {
		ctx, cancel := context.WithTimeout(ctx, listenerTimeout)
		defer cancel()
		_, err := conn.Exec(ctx, statement)
		return err
	}
	if exec("LISTEN "+notifyChannel) != nil {
		return
	}
	missed()
	for ctx.Err() == nil && !conn.IsClosed() {
		waiting, cancel := context.WithTimeout(ctx, listenerPatience)
		notification, err := conn.WaitForNotification(waiting)
		cancel()
		if err == nil {
			heard(notification.Payload)
			continue
		}
		// Silence may mean an idle database, a stalled writer or a hung connection.
		// In the last case this times out, which closes the connection.
		_ = exec(postgresEndStalledWriter)
	}
}
