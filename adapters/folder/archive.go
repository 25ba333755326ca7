package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"time"
)

// keepFolder is where a stored file goes. It is empty for one that is removed.
func (r *reader) keepFolder(file *takenFile) string {
	if r.archive == "" && file.oversize {
		return join(r.inbox, rejectedName)
	}
	return r.archive
}

// putAway moves or removes a stored file, unless a writer has replaced it meanwhile.
func (r *reader) putAway(file *takenFile) error {
	again, err := r.read(file.sighting)
	if errors.Is(err, errChanged) || err == nil && again.delivery.Position != file.delivery.Position {
		// The next look takes it for a new file.
		file.forget()
		return nil
	}
	if folder := r.keepFolder(file); err == nil && folder != "" {
		err = r.moveTo(folder, file)
	} else if err == nil {
		err = r.files.Remove(file.path)
	}
	if err != nil {
		if _, statErr := r.files.Stat(file.path); !errors.Is(statErr, fs.ErrNotExist) {
			return err
		}
	}
	r.stored.remove(file.path)
	file.forget()
	return r.removeMarker(file.marker)
}

// forget keeps the next file of this name from counting as settled, even if its size and date are the same.
func (s *sighting) forget() { s.size, s.modified = -1, time.Time{} }

// removeMarker leaves a marker that another file still needs, as alarm.ok for alarm.xml and alarm.pdf.
func (r *reader) removeMarker(marker string) error {
	if marker == "" || slices.ContainsFunc(r.seen.files, func(other *sighting) bool { return other.marker == marker && other.size >= 0 }) {
		return nil
	}
	if err := r.files.Remove(marker); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// moveTo archives a file under a name that only this very file has, so that
// none is overwritten, and a second try leaves no second copy.
func (r *reader) moveTo(folder string, file *takenFile) error {
	if err := ensureFolder(r.files, folder); err != nil {
		return fmt.Errorf("creating %s: %w", folder, err)
	}
	mark := file.delivery.Position[:12]
	target := join(folder, withSuffix(path.Base(file.path), file.modified.UTC().Format("_20060102-150405_")+mark))
	err := r.files.Rename(file.path, target)
	if err == nil {
		return nil
	}
	if !errors.Is(err, fs.ErrExist) && !file.oversize {
		// The archive may be on another disk.
		temporary := join(folder, temporaryName(mark))
		if err = r.files.Write(temporary, file.delivery.Payload); err == nil {
			err = r.files.Rename(temporary, target)
		}
		if err != nil {
			_ = r.files.Remove(temporary)
		}
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("moving it to %s: %w", folder, err)
	}
	return r.files.Remove(file.path)
}
