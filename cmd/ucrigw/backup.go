package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"ucrigw/ucrm"
)

func newBackupCommand() *cobra.Command {
	return operate(&cobra.Command{
		Use:   "backup FILE",
		Short: "Copy the store of a running gateway to a new file",
		Long: `Writes a consistent copy of the store to a new file, while the gateway goes on
working. It is an SQLite file whichever the engine. It holds patient data and
any generated signing key, but not the configuration.

The file gets its name only once it has been read back and found whole.
"ucrigw restore" brings it back.`,
		Example: "  ucrigw backup ucrigw-$(date +%F).db --config gateway.yaml",
		Args:    oneArgument("one file to write"),
	}, func(o *operation, args []string) error {
		size, err := o.backUp(args[0])
		switch {
		case err != nil:
			return fmt.Errorf("no backup was written: %w", err)
		case o.asJSON:
			return writeJSONLine(o.out, struct {
				File  string `json:"file"`
				Bytes int64  `json:"bytes"`
			}{args[0], size})
		default:
			_, err := fmt.Fprintf(o.out, "Wrote %s, %.1f MiB. It holds patient data.\n", args[0], float64(size)/(1<<20))
			return err
		}
	})
}

// backUp gives the file its name only once all of it is on disk and verified.
func (o *operation) backUp(path string) (size int64, err error) {
	if _, err := os.Lstat(path); err == nil {
		return 0, fmt.Errorf("%s exists; choose another name", path)
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".ucrigw-backup-*")
	if err != nil {
		return 0, fmt.Errorf("cannot write in %s: %w; name a file in a folder that you may write to", filepath.Dir(path), errors.Unwrap(err))
	}
	defer os.Remove(draft.Name())
	size, err = o.Backup(o.cmd.Context(), draft)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return 0, err
	}
	if err := ucrm.VerifyBackup(o.cmd.Context(), draft.Name()); err != nil {
		return 0, fmt.Errorf("%w; check the free space in data_dir and in %s", err, filepath.Dir(path))
	}
	return size, os.Rename(draft.Name(), path)
}
