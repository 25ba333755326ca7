package store

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"ucrigw/internal/test/testenv/postgres"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

const benchmarkRows = 1_000_000

// fillBySQL stores a week of messages between 50 stations and 5 clients, each with an incident and a linked number of its own.
func fillBySQL(b *testing.B, s *Store, start time.Time) {
	const digits = "substr(CAST(%s AS TEXT), 2)"
	number := "'2026-' || " + fmt.Sprintf(digits, "10000000 + i")
	id := func(kind string) string {
		return "'" + kind + "-0000-4000-8000-' || " + fmt.Sprintf(digits, "1000000000000 + i")
	}
	rows := fmt.Sprintf("WITH RECURSIVE n (i) AS (SELECT CAST(1 AS BIGINT) UNION ALL SELECT i + 1 FROM n WHERE i < %d) ", benchmarkRows)
	at := fmt.Sprintf("%d + i * 600000", micros(start))
	for _, statement := range []string{
		rows + "INSERT INTO messages (" + subjectColumns + `, id, sequence, ack, digest, deadline, accepted_at, accepted_rule, remark, actor, state, ended_at)
			SELECT ` + id("aaaaaaaa") + `, '', '1.2.276.0.20.' || (i % 50), '1.2.276.0.10.' || (i % 5), 'incident_transfer/1.0/incident', ` + id("bbbbbbbb") + ", " + number + `,
			'subtree:1.2.276.0.20', 'client', i, i, 'NACK', i, ` + at + ", " + at + `, 'incident', '', '', CASE WHEN i % 100000 = 1 THEN 'expired' ELSE 'delivered' END, ` + at + " + 9000 FROM n",
		rows + "INSERT INTO links SELECT " + number + ", '1.2.276.0.20', " + id("bbbbbbbb") + ", " + at + " FROM n",
		fmt.Sprintf("INSERT INTO counters VALUES ('messages', %d)", benchmarkRows),
	} {
		if _, err := s.engine.db.ExecContext(b.Context(), statement); err != nil {
			b.Fatal(err)
		}
	}
}

// processorTime is what this process and its PostgreSQL backends have used so far. It is 0 off Linux.
func processorTime(b *testing.B, s *Store) (used time.Duration) {
	pids := []int{os.Getpid()}
	if s.engine.shared {
		pids = append(pids, must(queryAll(b.Context(), s, single[int], "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND backend_type = 'client backend'"))...)
	}
	for _, pid := range pids {
		const userTicks, systemTicks, tick = 13, 14, 10 * time.Millisecond
		stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
		if fields := strings.Fields(string(stat)); len(fields) > systemTicks {
			used += time.Duration(must(strconv.Atoi(fields[userTicks]))+must(strconv.Atoi(fields[systemTicks]))) * tick
		}
	}
	return used
}

// timeQuery also reports the processor time, which a busy machine changes less than the time that passes.
func timeQuery(b *testing.B, s *Store, query func()) {
	before := processorTime(b, s)
	for b.Loop() {
		query()
	}
	b.ReportMetric(float64((processorTime(b, s)-before).Milliseconds())/float64(b.N), "cpu-ms/op")
}

// BenchmarkSearch times the first page of each kind of search, beside the baseline of reading every row once.
func BenchmarkSearch(b *testing.B) {
	start := time.Now().Add(-7 * 24 * time.Hour)
	cases := []struct {
		name   string
		filter audit.MessageFilter
		found  int
	}{
		{"latest", audit.MessageFilter{}, 50},
		{"last page", audit.MessageFilter{Before: audit.Cursor{Message: 11, RawInput: 1}}, 10},
		{"rare part", audit.MessageFilter{Term: "0004711"}, 1},
		{"scattered part", audit.MessageFilter{Term: "4711"}, 50},
		{"common part", audit.MessageFilter{Term: "2026"}, 50},
		{"old part", audit.MessageFilter{Term: "2026-00"}, 50},
		{"unknown word", audit.MessageFilter{Term: "Einsatz"}, 0},
		{"silent name", audit.MessageFilter{TermParties: []ucri.OID{"9.1", "9.2"}}, 0},
		{"incident", audit.MessageFilter{Term: "bbbbbbbb-0000-4000-8000-000000004711"}, 1},
		{"rare state", audit.MessageFilter{State: audit.Expired}, 10},
		{"waiting", audit.MessageFilter{State: audit.Accepted}, 0},
		{"oldest hour", audit.MessageFilter{Since: start, Until: start.Add(time.Hour)}, 50},
		{"silent pair", audit.MessageFilter{Sources: []ucri.OID{"1.2.276.0.20.1"}, Destinations: []ucri.OID{"1.2.276.0.10.2"}}, 0},
		{"silent network", audit.MessageFilter{Via: subtreeRoute("9")}, 0},
	}
	run := func(b *testing.B, location Location) {
		s := must(Open(b.Context(), Options{Location: location, Self: self}))
		defer s.Close()
		fillBySQL(b, s, start)
		b.Run("baseline", func(b *testing.B) {
			timeQuery(b, s, func() {
				must(queryAll(b.Context(), s, single[int], "SELECT COUNT(*) FROM messages WHERE id > 0 AND detail = 'none'"))
			})
		})
		for _, c := range cases {
			b.Run(c.name, func(b *testing.B) {
				c.filter.Limit = 50
				timeQuery(b, s, func() {
					if found := len(must(s.Messages(b.Context(), &c.filter)).Histories); found != c.found {
						b.Fatalf("found %d, want %d", found, c.found)
					}
				})
			})
		}
	}
	b.Run("SQLite", func(b *testing.B) { run(b, Location{DataDir: b.TempDir()}) })
	b.Run("PostgreSQL", func(b *testing.B) { run(b, Location{PostgresURL: postgres.Start(b).NewDatabase(b)}) })
}
