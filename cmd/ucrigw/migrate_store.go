package main

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ucrigw/gateway"
	"ucrigw/internal/display"
	"ucrigw/ucrm"
)

func newMigrateStoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "migrate-store [--to URL]",
		Short: "Move a stopped SQLite installation into PostgreSQL",
		Long: `Copies all that the SQLite store in data_dir holds into an unused PostgreSQL
database: waiting messages, dead letters, the audit trail, incident links and
keys. It copies everything or nothing, and the SQLite store stays as it is.

Stop the gateway, add "store: postgres://…" to its configuration, run this
command, and start the gateway again.`,
	}
	path := configFlag(cmd)
	to := cmd.Flags().String("to", "", "the PostgreSQL `URL` (default: store in the configuration)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return migrateStore(cmd, *path, *to) }
	return cmd
}

func migrateStore(cmd *cobra.Command, path, target string) error {
	location, err := gateway.Locate(path)
	next := "Put the URL under store in " + path + ", and start the gateway."
	if err == nil && target == "" {
		target, err = location.StoreURL()
		next = "Start the gateway."
	}
	if err != nil {
		return err
	}
	if !strings.HasPrefix(target, "postgres://") && !strings.HasPrefix(target, "postgresql://") {
		return usageErrorf("no PostgreSQL database is named; add store: postgres://user@host/database to %s, or give such a URL with --to", path)
	}
	progress := &copyProgress{out: cmd.ErrOrStderr(), shown: time.Now()}
	if err := ucrm.CopyStore(cmd.Context(), location.DataDir, target, progress.report); err != nil {
		return fmt.Errorf("nothing was moved: %w", err)
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "Copied %s into PostgreSQL. %s\n"+
		"Once it runs there, delete ucrigw.db in %s: it holds patient data, and starting on it would deliver messages again.\n",
		display.Count(int(progress.rows), "row"), next, location.DataDir)
	return err
}

// copyProgress writes a line for each finished table, and one a second in between.
type copyProgress struct {
	out   io.Writer
	shown time.Time
	rows  int64
}

func (p *copyProgress) report(table string, copied, total int64) {
	if copied == total {
		p.rows += total
	} else if time.Since(p.shown) < time.Second {
		return
	}
	p.shown = time.Now()
	percent := int64(100)
	if total > 0 {
		percent = 100 * copied / total
	}
	fmt.Fprintf(p.out, "%-13s %3d %%  %d of %d\n", table, percent, copied, total)
}
