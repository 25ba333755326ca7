//go:build linux

package e2e

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

// addFolder adds a network whose stations share two folders with the gateway. The
// gateway reaches them by a symbolic link, which stands for a mount.
func (w *world) addFolder(s *site, name string) *network {
	share, mount := filepath.Join(w.dir, name+"-share"), filepath.Join(w.dir, name+"-mount")
	inbox, outbox := filepath.Join(share, "in"), filepath.Join(share, "out")
	w.must(errors.Join(os.MkdirAll(inbox, 0o700), os.MkdirAll(outbox, 0o700)))
	n := s.addNetwork(name, "folder")
	n.ToGateway, n.FromGateway = "*.json", "alarm.json"
	n.Settings = fmt.Sprintf("inbox: %q, outbox: %q, settle: 0s, every: 25ms", filepath.Join(mount, "in"), filepath.Join(mount, "out"))
	n.down, n.up = func() { w.must(os.Remove(mount)) }, func() { w.must(os.Symlink(share, mount)) }
	n.up()

	// Dates are coarse, so the names too must be in the order of writing.
	var writing sync.Mutex
	written := 0
	n.publish = func(_ context.Context, _ int, payload []byte) error {
		writing.Lock()
		defer writing.Unlock()
		written++
		path := filepath.Join(inbox, fmt.Sprintf("%09d.json", written))
		if err := os.WriteFile(path+".tmp", payload, 0o600); err != nil {
			return err
		}
		return os.Rename(path+".tmp", path)
	}
	w.watch(outbox, func(path string) {
		payload, err := os.ReadFile(path)
		if err = errors.Join(err, os.Remove(path)); err != nil {
			w.t.Errorf("a station cannot take its file: %v", err)
			return
		}
		w.hear(payload)
	})
	return n
}

// watch calls take for each file that appears in a folder, unless it is hidden.
// Unlike a listing, inotify tells the order in which they came.
func (w *world) watch(folder string, take func(path string)) {
	descriptor, err := unix.InotifyInit1(unix.IN_NONBLOCK | unix.IN_CLOEXEC)
	w.must(err)
	notices := os.NewFile(uintptr(descriptor), "inotify")
	_, err = unix.InotifyAddWatch(descriptor, folder, unix.IN_CREATE|unix.IN_MOVED_TO)
	context.AfterFunc(w.t.Context(), func() { _ = notices.Close() })
	w.must(err)
	w.workers.Go(func() {
		for buffer := make([]byte, 64<<10); ; {
			size, err := notices.Read(buffer)
			if err != nil {
				return
			}
			for events := buffer[:size]; len(events) > 0; {
				// An event's fixed part ends with the length of the name that follows.
				const fixed = unix.SizeofInotifyEvent
				end := fixed + int(binary.NativeEndian.Uint32(events[fixed-4:]))
				if name := strings.TrimRight(string(events[fixed:end]), "\x00"); !strings.HasPrefix(name, ".") {
					take(filepath.Join(folder, name))
				}
				events = events[end:]
			}
		}
	})
}
