package admin

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/ucrm/audit"
)

const (
	backupPattern = ".backup-*"
	// backupTimeout replaces the listener's limit on an answer.
	backupTimeout = 6 * time.Hour
)

// backup makes the copy in the data directory, the one place that the service
// may write to and that is fit for patient data, and sends it from there.
func (a *api) backup(w http.ResponseWriter, r *http.Request, actor string) error {
	// Each holds one of the store's few connections.
	if !a.backingUp.TryLock() {
		return adminapi.Errorf(adminapi.Unavailable, "another backup is under way; try again when it has ended")
	}
	defer a.backingUp.Unlock()
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(backupTimeout))
	dir, err := os.MkdirTemp(a.service.Config().UCRM.DataDir, backupPattern)
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "ucrigw.db")
	if err := a.service.router.Backup(r.Context(), path); err != nil {
		return err
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	a.service.record(r.Context(), audit.Entry{Step: audit.BackedUp, Actor: actor, Detail: strconv.FormatInt(info.Size(), 10) + " bytes"})
	w.Header().Set("Content-Type", "application/vnd.sqlite3")
	// By the length the caller notices a copy that breaks off.
	w.Header().Set("Content-Length", strconv.FormatInt(info.Size(), 10))
	_, _ = io.Copy(w, file)
	return nil
}

// RemoveStaleBackups deletes the copies that a killed process left in dataDir.
func RemoveStaleBackups(dataDir string) {
	entries, _ := os.ReadDir(dataDir)
	for _, entry := range entries {
		if stale, _ := filepath.Match(backupPattern, entry.Name()); stale {
			_ = os.RemoveAll(filepath.Join(dataDir, entry.Name()))
		}
	}
}
