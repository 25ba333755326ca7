package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"
)

// stampFile is an empty file whose times are the identity of an SQLite store.
// They are renewed at each start and stop, so an older database does not match
// them, and no copy of the folder can keep the file's change time.
const stampFile = "ucrigw.stamp"

// readStamp returns "" if there is none.
func readStamp(dir string) string {
	path := filepath.Join(dir, stampFile)
	info, err := os.Stat(path)
	if err != nil {
		return ""
	}
	return fmt.Sprint(info.ModTime().UnixNano(), "/", changeTime(path, info))
}

// renewStamp does not fail, since a full disk must not prevent a start. Without
// a stamp, the next start takes the store for a copy, which is safe.
func renewStamp(dir string) string {
	path, now := filepath.Join(dir, stampFile), time.Now()
	if os.WriteFile(path, nil, 0o600) != nil || os.Chtimes(path, now, now) != nil {
		return fmt.Sprint("unstamped/", now.UnixNano())
	}
	return readStamp(dir)
}

// useStamp gives an SQLite engine the identity of its folder.
func (e *engine) useStamp(dir string) {
	e.previousIdentity = readStamp(dir)
	stamp := renewStamp(dir)
	e.identity = "'" + stamp + "'"
	closeDatabase := e.close
	e.close = sync.OnceValue(func() error {
		// If this fails, the next start takes the store for a copy.
		_, _ = e.db.ExecContext(context.Background(), "UPDATE numbering SET identity = ? WHERE identity = ?", renewStamp(dir), stamp)
		return closeDatabase()
	})
}

// fileWasServed tells an SQLite store of format 1 from a backup of one. Every
// gateway lists itself in nodes, and that format never erased deleted rows. A
// backup leaves the table out, so its page is blank past the header.
func (tx *transaction) fileWasServed() bool {
	const pageHeader = 8
	page, _ := txQueryOne(tx, single[[]byte], "SELECT data FROM sqlite_dbpage WHERE pgno = (SELECT rootpage FROM sqlite_schema WHERE name = 'nodes')")
	return len(bytes.TrimRight(page, "\x00")) > pageHeader
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, os.ErrNotExist)
}
