package store

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
)

const (
	// reserveFile holds disk space that no other program can take. It is given up
	// when the disk is nearly full, so that messages can still be fetched and ended.
	reserveFile = "ucrigw.reserve"
	maxReserve  = 64 << 20

	pageBytes = 4096
	// The write-ahead log is folded into the database when it has reached a size between these.
	minWAL = 16 * pageBytes
	maxWAL = 8000 * pageBytes

	// recordBytes is about what a message's row and indexes take, or its receipt.
	recordBytes = 1 << 10
)

// disk is the space of an SQLite store at one moment, in bytes.
type disk struct {
	// available is what the file system has left, and fileLimit the largest file
	// that this process may write.
	available, fileLimit int64
	// The sizes of the store's files.
	database, wal, reserve int64
}

// measureDisk returns nil where the space is unknown, as on PostgreSQL.
func (e *engine) measureDisk() *disk {
	if e.path == "" {
		return nil
	}
	return measureDisk(filepath.Dir(e.path))
}

func measureDisk(dir string) *disk {
	available, fileLimit, err := diskLimits(dir)
	if err != nil {
		return nil
	}
	sizeOf := func(name string) int64 {
		info, err := os.Stat(filepath.Join(dir, name))
		if err != nil {
			return 0
		}
		return info.Size()
	}
	return &disk{available, fileLimit, sizeOf(databaseFile), sizeOf(databaseFile + walSuffix), sizeOf(reserveFile)}
}

// capacity is how large the store could become.
func (d *disk) capacity() int64 {
	capacity := d.available + d.database + d.wal + d.reserve
	if d.fileLimit <= d.database {
		// Nothing can be kept free any more. Writes fail by themselves, and say why.
		return capacity
	}
	return min(capacity, d.fileLimit)
}

func (d *disk) wantedReserve() int64 { return min(d.capacity()/8, maxReserve) }

// wantedWAL is the size at which the write-ahead log is folded into the database,
// and also the most payload that one transaction moves.
func (d *disk) wantedWAL() int64 {
	outsideDatabase := d.available + d.wal + d.reserve
	return max(minWAL, min(maxWAL, d.capacity()/16, d.fileLimit/16, outsideDatabase/4))
}

// workingSpace lets the write-ahead log take a transaction when it is nearly due, with
// each payload in it twice.
func (d *disk) workingSpace() int64 { return 3 * d.wantedWAL() }

// room returns how much new input fits beside the reserve, and beside the
// receipts that the waiting messages may need.
func (d *disk) room(used, waitingMessages int64) int64 {
	return d.capacity() - used - d.wantedReserve() - max(d.workingSpace(), d.wal) - waitingMessages*recordBytes
}

// keepReserve gives the reserve up when the disk is nearly full, and sets it aside
// again when there is plenty. If either fails, the next transaction tries again.
func (d *disk) keepReserve(dir string) {
	path := filepath.Join(dir, reserveFile)
	switch {
	case d.reserve > 0 && d.available < d.workingSpace():
		_ = os.Remove(path)
	case d.reserve < d.wantedReserve()/2 && d.available > d.wantedReserve()+2*d.workingSpace():
		if file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600); err == nil {
			_, _ = allocate(file, d.wantedReserve()), file.Close()
		}
	}
}

// adaptToDisk is called before each transaction.
func (w *writer) adaptToDisk(ctx context.Context) error {
	if w.disk = w.store.engine.measureDisk(); w.disk == nil {
		return nil
	}
	w.disk.keepReserve(filepath.Dir(w.store.engine.path))
	wal := w.disk.wantedWAL()
	if wal == w.walSetting {
		return nil
	}
	w.walSetting = wal
	_, err := w.conn.ExecContext(ctx, fmt.Sprintf("PRAGMA wal_autocheckpoint = %d; PRAGMA journal_size_limit = %d", wal/pageBytes, 2*wal))
	return err
}

// usedBytes leaves out the database's free pages, which are used again.
func usedBytes(ctx context.Context, from querier) (int64, error) {
	pages, _, err := queryOne(ctx, from, single[int64], "PRAGMA page_count")
	if err != nil {
		return 0, err
	}
	free, _, err := queryOne(ctx, from, single[int64], "PRAGMA freelist_count")
	return (pages - free) * pageBytes, err
}

// hasRoom reports whether so many bytes of new input fit on the disk.
func (tx *transaction) hasRoom(bytes int64) bool {
	if tx.disk == nil {
		return true
	}
	fits := func(used int64) bool {
		return tx.disk.room(used+tx.moved, tx.usage(allSources).messages) >= bytes+recordBytes
	}
	// The files' sizes are an upper bound, which mostly spares counting pages.
	if fits(tx.disk.database + tx.disk.wal) {
		return true
	}
	if tx.usedAtStart == 0 {
		tx.usedAtStart, _ = usedBytes(tx.ctx, tx)
	}
	return fits(tx.usedAtStart)
}

// walBudgetUsed reports whether the transaction should end, to keep the write-ahead log small.
func (tx *transaction) walBudgetUsed() bool {
	return tx.disk != nil && tx.moved >= tx.disk.wantedWAL()
}

// DiskLow reports whether so little room is left that input is refused, or soon will be.
func (s *Store) DiskLow(ctx context.Context) (bool, error) {
	d := s.engine.measureDisk()
	if d == nil {
		return false, nil
	}
	used, err := usedBytes(ctx, s)
	if err != nil {
		return false, err
	}
	waiting, _, err := queryOne(ctx, s, (*usage).fields, selectUsage, string(allSources))
	return d.room(used, waiting.messages) < d.wantedReserve(), err
}
