package folder

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/checkpoint"
	"ucrigw/adapters/internal/syncutil"
)

const (
	// attemptKeep outlasts the longest timeout of a message.
	attemptKeep = 25 * time.Hour
	// checkpointWait bounds the wait for the store. A second file is better than a late one.
	checkpointWait = 2 * time.Second
	maxNameTries   = 10
	// warningTime is how long a failed file is shown if no other follows it.
	warningTime = 5 * time.Minute
)

// writer puts files into the outbox, over one connection.
type writer struct {
	outbox  string
	files   fileSystem
	running context.Context
	gateway adapters.Gateway
	status  *adapterkit.Status

	// naming keeps two files from choosing one name where renaming cannot refuse that.
	naming   sync.Mutex
	outage   atomic.Pointer[error]
	failedAt atomic.Int64
}

// attempt is the checkpoint by which a retry learns what became of the try before it.
type attempt struct {
	// Name, Size and Digest are those of the file that was about to be renamed into place.
	Name   string `json:"name,omitempty"`
	Size   int    `json:"size,omitempty"`
	Digest string `json:"digest,omitempty"`
	// Done says that it was.
	Done bool `json:"done,omitempty"`
}

func digestOf(content []byte) string { return fmt.Sprintf("%x", sha256.Sum256(content)) }

// probe tells the status whether the outbox is there.
func (w *writer) probe() {
	err := findFolder(w.files, outboxPart, w.outbox)
	if w.running.Err() != nil {
		return
	}
	w.outage.Store(&err)
	w.status.Set(outboxPart, err)
	if time.Since(time.Unix(w.failedAt.Load(), 0)) > warningTime {
		w.status.Warn(outboxPart, nil)
	}
}

// publish writes one file. Without an id, a retry cannot be told from a new message.
func (w *writer) publish(ctx context.Context, message adapters.Message, id string) error {
	ctx, cancel := syncutil.MergeCancel(ctx, w.running)
	defer cancel()
	outage := cmp.Or(w.running.Err(), ctx.Err())
	if probed := w.outage.Load(); probed != nil {
		outage = cmp.Or(*probed, outage)
	}
	if outage != nil {
		return fmt.Errorf("%w: %w", adapters.ErrNotConnected, outage)
	}
	err := w.write(ctx, message, id)
	if err != nil {
		err = fmt.Errorf("writing to the outbox %s: %w", w.outbox, err)
		w.failedAt.Store(time.Now().Unix())
	}
	if ctx.Err() == nil {
		w.status.Warn(outboxPart, err)
	}
	return err
}

func (w *writer) write(ctx context.Context, message adapters.Message, id string) error {
	temporary := join(w.outbox, temporaryName(cmp.Or(id, rand.Text())))
	switch earlier := w.recall(ctx, id); {
	case earlier.Done:
		return nil
	case earlier.Name != "" && w.hasArrived(earlier, temporary):
		w.remember(ctx, id, attempt{Done: true})
		return nil
	}
	folder, name, err := w.prepareFolder(message.Topic)
	if err == nil {
		err = cmp.Or(w.files.Write(temporary, message.Payload), ctx.Err())
	}
	if err != nil {
		_ = w.files.Remove(temporary)
		return adapters.NotSent(err)
	}
	w.naming.Lock()
	defer w.naming.Unlock()
	next := attempt{Name: join(folder, name), Size: len(message.Payload), Digest: digestOf(message.Payload)}
	for range maxNameTries {
		// The name must be seen free before it is noted, or a retry could take an older file for this one.
		if _, err = w.files.Stat(next.Name); err != nil {
			w.remember(ctx, id, next)
			if err = w.files.Rename(temporary, next.Name); !errors.Is(err, fs.ErrExist) {
				break
			}
		}
		// The underscore and the time make names sort in the order of writing.
		err, next.Name = fs.ErrExist, join(folder, withSuffix(name, "_"+strings.Replace(time.Now().UTC().Format("20060102-150405.000000"), ".", "-", 1)))
	}
	switch {
	case err == nil:
		w.remember(context.WithoutCancel(ctx), id, attempt{Done: true})
	case w.files.Remove(temporary) == nil:
		w.remember(ctx, id, attempt{})
		return adapters.NotSent(err)
	}
	return err
}

// prepareFolder creates the subfolders that a topic names.
func (w *writer) prepareFolder(topic string) (folder, name string, err error) {
	levels := strings.Split(topic, "/")
	folder = w.outbox
	for _, level := range levels[:len(levels)-1] {
		folder = join(folder, portableName(level))
		if err := ensureFolder(w.files, folder); err != nil {
			return "", "", err
		}
	}
	return folder, portableName(levels[len(levels)-1]), nil
}

// hasArrived reports whether a try whose end is unknown has surely put its file
// in place. A file that is gone proves nothing: it may have been taken, or lost.
func (w *writer) hasArrived(earlier attempt, temporary string) bool {
	if _, err := w.files.Stat(temporary); !errors.Is(err, fs.ErrNotExist) {
		return false
	}
	content, err := w.files.Read(earlier.Name, earlier.Size+1)
	return err == nil && digestOf(content) == earlier.Digest
}

// recall and remember ignore a failing store, which the gateway reports itself.
func (w *writer) recall(ctx context.Context, id string) (earlier attempt) {
	if id == "" {
		return earlier
	}
	ctx, cancel := context.WithTimeout(ctx, checkpointWait)
	defer cancel()
	earlier, _ = checkpoint.Load[attempt](ctx, w.gateway, "outbox "+id)
	return earlier
}

func (w *writer) remember(ctx context.Context, id string, state attempt) {
	if id == "" {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, checkpointWait)
	defer cancel()
	_ = checkpoint.Save(ctx, w.gateway, "outbox "+id, state, attemptKeep)
}

// removeLeftovers removes the temporary files of messages that have long expired, since they hold patient data.
func (w *writer) removeLeftovers() {
	entries, _ := w.files.List(w.outbox) // An outbox may be for writing only.
	for _, entry := range entries {
		name := entry.Name()
		if strings.HasPrefix(name, temporaryPrefix) && strings.HasSuffix(name, temporarySuffix) && time.Since(entry.ModTime()) > 2*attemptKeep {
			_ = w.files.Remove(join(w.outbox, name))
		}
	}
}
