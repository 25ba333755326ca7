package setup

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"ucrigw/internal/textfile"
)

// audience says who may read a new file. A file that exists keeps its owner and mode.
type audience int

const (
	// public files are like the configuration.
	public audience = iota
	// service files are secrets that the running gateway needs.
	service
	// administrator files are secrets that only these commands need.
	administrator
	// handedOver files belong to whoever runs the command, and go to someone else.
	handedOver
)

type pendingFile struct {
	path     string
	content  []byte
	audience audience
}

// write prepares a file in the installation's folder.
func (in *Installation) write(name string, content []byte, readers audience) {
	in.pending = append(in.pending, pendingFile{in.path(name), content, readers})
}

// handOver prepares a file for a partner or a vendor.
func (in *Installation) handOver(path string, content []byte) {
	in.pending = append(in.pending, pendingFile{path, content, handedOver})
}

// Commit writes all that was prepared, or nothing. The configuration is replaced
// last, and only if check passes a draft of it. Commit returns the files that
// have changed, and whether the gateway reads one of them.
func (in *Installation) Commit(check func(path string) error) (written []string, needsReload bool, err error) {
	if in.editErr != nil {
		return nil, false, in.editErr
	}
	config, err := in.config.encode()
	if err != nil {
		return nil, false, err
	}
	var w writer
	defer func() {
		if err != nil {
			err = errors.Join(err, w.rollBack())
		}
	}()
	for _, file := range in.pending {
		before := len(w.written)
		if err := w.write(file.path, file.content, in.permissionsFor(file.audience)); err != nil {
			return nil, false, err
		}
		needsReload = needsReload || len(w.written) > before && file.audience <= service
	}
	if err := in.checkDraft(config, check); err != nil {
		return nil, false, err
	}
	if now, err := os.ReadFile(in.config.path); err != nil || !bytes.Equal(now, in.config.raw) {
		return nil, false, fmt.Errorf("someone else has just changed %s; run the command again", in.config.path)
	}
	err = w.write(in.config.path, config, in.permissionsFor(public))
	return w.written, needsReload || !bytes.Equal(config, in.config.raw), err
}

// checkDraft puts the draft beside the configuration, where its relative paths hold.
func (in *Installation) checkDraft(config []byte, check func(path string) error) error {
	draft, err := writeTemporary(in.config.path, config, permissions{mode: 0o600})
	if err != nil {
		return err
	}
	defer os.Remove(draft)
	if err := check(draft); err != nil {
		return fmt.Errorf("the changed configuration would not load:\n%s", strings.ReplaceAll(err.Error(), draft, in.config.path))
	}
	return nil
}

// permissions are those of a file, and of the folders that are made for it.
type permissions struct {
	mode, folderMode fs.FileMode
	// model has the wanted owner and group. It is nil for those of this process.
	model fs.FileInfo
}

// permissionsFor copies what the installation already does, so that a service
// which reads its keys through a group can read the new ones too.
func (in *Installation) permissionsFor(readers audience) permissions {
	config, errConfig := os.Stat(in.config.path)
	folder, errFolder := os.Stat(filepath.Dir(in.config.path))
	if readers == handedOver || errConfig != nil || errFolder != nil {
		return permissions{mode: 0o600, folderMode: 0o700}
	}
	p := permissions{mode: 0o600, folderMode: 0o700 | folder.Mode()&(0o055|fs.ModeSetgid), model: config}
	switch readers {
	case public:
		p.mode |= config.Mode() & 0o044
	case service:
		if config.Mode()&0o004 == 0 {
			p.mode |= config.Mode() & 0o040
		}
		for _, key := range []string{"signing.key_file", "listen.client.tls.key_file"} {
			if secret, err := os.Stat(in.file(key)); err == nil {
				p.mode, p.model = 0o600|secret.Mode()&0o040, secret
				// The service may be the owner of its secrets, and not of the folders.
				p.folderMode |= config.Mode() & 0o044 >> 2
				break
			}
		}
	case administrator, handedOver:
	}
	return p
}

// writer replaces files, and can put the earlier ones back.
type writer struct {
	written []string
	undo    []func() error
}

func (w *writer) write(path string, content []byte, p permissions) error {
	target := path
	undo := func() error { return os.Remove(target) }
	if info, err := os.Stat(path); err == nil {
		before, err := os.ReadFile(path)
		if err != nil || bytes.Equal(before, content) {
			return err
		}
		// A symbolic link stays one.
		if target, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
		p = permissions{mode: info.Mode().Perm(), model: info}
		undo = func() error { return replace(target, before, p) }
	} else if err := w.makeFolder(filepath.Dir(path), p); err != nil {
		return err
	}
	if err := replace(target, content, p); err != nil {
		return err
	}
	w.written, w.undo = append(w.written, path), append(w.undo, undo)
	return nil
}

func (w *writer) makeFolder(path string, p permissions) error {
	if exists(path) || path == filepath.Dir(path) {
		return nil
	}
	if err := w.makeFolder(filepath.Dir(path), p); err != nil {
		return err
	}
	if err := os.Mkdir(path, 0o700); err != nil {
		return cannotWrite(path, err)
	}
	w.undo = append(w.undo, func() error { return os.Remove(path) })
	return cannotWrite(path, errors.Join(chownLike(path, p.model), os.Chmod(path, p.folderMode)))
}

func (w *writer) rollBack() error {
	var failures []error
	for _, undo := range slices.Backward(w.undo) {
		failures = append(failures, undo())
	}
	if err := errors.Join(failures...); err != nil {
		return fmt.Errorf("not all could be undone: %w", err)
	}
	return errors.New("nothing was changed")
}

// replace never shows a reader half a file.
func replace(path string, content []byte, p permissions) error {
	draft, err := writeTemporary(path, content, p)
	if err != nil {
		return err
	}
	if err = os.Rename(draft, path); err != nil {
		_ = os.Remove(draft)
	}
	return cannotWrite(path, err)
}

func writeTemporary(beside string, content []byte, p permissions) (path string, err error) {
	file, err := os.CreateTemp(filepath.Dir(beside), ".ucrigw-draft-*")
	if err != nil {
		return "", cannotWrite(beside, err)
	}
	path = filepath.Clean(file.Name())
	_, err = file.Write(content)
	if err = errors.Join(err, file.Sync(), file.Close(), chownLike(path, p.model), os.Chmod(path, p.mode)); err != nil {
		_ = os.Remove(path)
	}
	return path, cannotWrite(beside, err)
}

func cannotWrite(path string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%s cannot be written with its owner and mode; run this as root, or as the owner of its folder", path)
	default:
		return fmt.Errorf("%s cannot be written: %w", path, err)
	}
}

// currentText returns a file as it will be after Commit, or "" if it cannot be read.
func (in *Installation) currentText(name string) string {
	for _, file := range slices.Backward(in.pending) {
		if file.path == in.path(name) {
			text, _ := textfile.Decode(file.content)
			return text
		}
	}
	return readText(in.path(name))
}
