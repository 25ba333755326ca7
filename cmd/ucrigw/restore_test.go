package main

import (
	"net/http"
	"net/http/httptest"
	"os"
	"testing"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/test/testenv/postgres"
)

func TestRestore(t *testing.T) {
	for engine, setting := range map[string]func(*testing.T) string{
		"SQLite":     func(*testing.T) string { return "" },
		"PostgreSQL": func(t *testing.T) string { return "store: " + postgres.Start(t).NewDatabase(t) + "\n" },
	} {
		t.Run(engine, func(t *testing.T) {
			g := newOperated(t)
			g.write("gateway.yaml", operatedConfig+setting(t))
			g.start().incident("1", "ESSEN")
			g.incident("2", "NEU")
			g.ucrigw(0, "backup $DIR/copy.db")
			g.incident("after the backup", "ESSEN")
			g.ucrigw(1, "restore $DIR/copy.db", "not restored", "stop")
			g.stop()
			g.ucrigw(1, "restore $DIR/missing.db", "missing.db")
			g.ucrigw(1, "restore $DIR/gateway.yaml", "no backup")
			g.ucrigw(0, "restore $DIR/copy.db", "is kept as", "Restored")
			g.start().resumes()
		})
	}
}

func TestStatusNamesDamage(t *testing.T) {
	g := newOperated(t).start()
	g.incident("1", "ESSEN")
	g.stop()
	// No start reads the last page.
	file, err := os.ReadFile(g.path("data/ucrigw.db"))
	g.ok(err)
	clear(file[len(file)-4096:])
	g.ok(os.WriteFile(g.path("data/ucrigw.db"), file, 0o600))
	g.start().ucrigw(1, "status", "NOT READY", "the store is damaged", "ucrigw restore")
}

// A gateway whose disk filled up may send a file that lacks its end.
func TestBackupFailsOnAFileThatIsNotWhole(t *testing.T) {
	g := newOperated(t).start()
	g.ucrigw(0, "backup $DIR/whole.db")
	g.stop()
	whole, err := os.ReadFile(g.path("whole.db"))
	g.ok(err)
	admin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(whole[:len(whole)-4096]) }))
	defer admin.Close()
	_, err = adminapi.Publish(g.path("data"), admin.URL)
	g.ok(err)
	g.ucrigw(1, "backup $DIR/short.db", "no backup was written", "cut short")
	if _, err := os.Stat(g.path("short.db")); err == nil {
		t.Error("the file is there")
	}
}
