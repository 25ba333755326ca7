package folder

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/batching"
	"ucrigw/internal/display"
)

const (
	// batchFiles is small, so that the first file of a backlog does not wait long for the last.
	batchFiles = 50
	// retryPause lies between tries of a file that cannot be read or put away.
	retryPause = 2 * time.Second
)

// errChanged says that a file is no longer the one that was listed.
var errChanged = errors.New("the file has changed")

// reader takes the files of the inbox, for one Run.
type reader struct {
	*adapter
	wanted  filters
	gateway adapters.Gateway
	status  *adapterkit.Status
	seen    sightings
	stored  storedFiles
	// files is that of the present connection.
	files fileSystem
}

// takenFile is a file that has been read.
type takenFile struct {
	*sighting
	delivery adapters.Delivery
	oversize bool
}

func newReader(a *adapter, topics []string, gateway adapters.Gateway, status *adapterkit.Status) *reader {
	return &reader{
		adapter: a, wanted: parseFilters(topics), gateway: gateway, status: status,
		seen:   sightings{settle: a.settle, needsMarker: a.marker != ""},
		stored: storedFiles{gateway: gateway, key: "inbox " + digestOf(fmt.Append(nil, a.location, " ", a.inbox))},
	}
}

// run polls until ctx ends. What is stored by then may be put away until finishing ends.
func (r *reader) run(ctx, finishing context.Context, files fileSystem) {
	r.files = files
	adapterkit.Poll(ctx, r.every, func() {
		if err := r.look(ctx, finishing); err != nil && ctx.Err() == nil {
			r.status.Set(inboxPart, err)
		}
	})
}

func (r *reader) look(ctx, finishing context.Context) error {
	if err := r.stored.load(ctx); err != nil {
		return err
	}
	found, err := r.scan(r.files, r.wanted)
	if err != nil {
		return err
	}
	r.status.Set(inboxPart, found.problem)
	now := time.Now()
	r.seen.update(found.entries, now)
	if found.problem == nil {
		r.stored.keepOnly(found.entries)
	}
	defer r.saveStored(finishing)
	for ready := r.seen.complete(now); len(ready) > 0 && ctx.Err() == nil; {
		var batch []*takenFile
		if batch, ready, err = r.readBatch(ctx, ready); err != nil {
			return err
		}
		r.status.SetBacklog(int64(len(ready)))
		if err := r.take(ctx, finishing, batch); err != nil {
			return err
		}
	}
	r.status.SetBacklog(0)
	r.warn(found, now)
	return nil
}

// readBatch reads the first files, and returns the rest. Its error is about the whole inbox.
func (r *reader) readBatch(ctx context.Context, ready []*sighting) (batch []*takenFile, rest []*sighting, err error) {
	size := 0
	for i, file := range ready {
		if len(batch) == batchFiles || size >= batching.MaxBytes {
			return batch, ready[i:], nil
		}
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		taken, err := r.readOne(file)
		if err != nil {
			return nil, nil, err
		}
		if taken != nil {
			batch, size = append(batch, taken), size+len(taken.delivery.Payload)
		}
	}
	return batch, nil, nil
}

// readOne returns nil for a file of which there is nothing to store or put away now.
func (r *reader) readOne(file *sighting) (*takenFile, error) {
	if file.failure != nil && time.Since(file.triedAt) < retryPause {
		return nil, nil
	}
	patient := time.Since(file.since) < writerPatience
	facts := r.files.Inspect(file.path)
	if facts.writing && patient && file.marker == "" {
		return nil, nil
	}
	taken, err := r.read(file)
	switch {
	case err == nil:
		// A file's own date may be a copy's, or come from a wrong clock.
		if taken.delivery.Sent = facts.arrived; facts.arrived.IsZero() {
			taken.delivery.Sent = file.since
		}
		file.failure = nil
		return taken, nil
	case errors.Is(err, errChanged), errors.Is(err, fs.ErrNotExist):
		return nil, nil
	}
	if problem := findFolder(r.files, inboxPart, r.inbox); problem != nil {
		return nil, problem
	}
	file.failure, file.triedAt = fmt.Errorf("cannot be read: %w", err), time.Now()
	if patient || file.reported {
		return nil, nil
	}
	return &takenFile{sighting: file, delivery: adapters.Delivery{
		Message: adapters.Message{Topic: file.topic}, Position: positionOf(file.entry, nil) + " unread",
		Unreadable: fmt.Sprintf("the file %v; it stays in the inbox, and is taken once it can be", file.failure),
	}}, nil
}

// read returns the file as it was listed, or errChanged.
func (r *reader) read(file *sighting) (*takenFile, error) {
	limit := r.limits.MaxMessageBytes
	content, err := r.files.Read(file.path, limit+1)
	if err != nil {
		return nil, err
	}
	info, err := r.files.Stat(file.path)
	switch {
	case err != nil:
		return nil, err
	case !file.unchanged(info.Size(), info.ModTime()):
		return nil, errChanged
	case int64(len(content)) != min(file.size, int64(limit)+1):
		return nil, fmt.Errorf("it has %d bytes, but gives %d", file.size, len(content))
	}
	taken := &takenFile{sighting: file, oversize: len(content) > limit, delivery: adapters.Delivery{
		Message: adapters.Message{Topic: file.topic, Payload: content[:min(len(content), limit)]}, Position: positionOf(file.entry, content),
	}}
	if taken.oversize {
		taken.delivery.Unreadable = fmt.Sprintf("the file has %d bytes, and max_message_bytes allows %d; all of it is kept in %s", file.size, limit, r.keepFolder(taken))
	}
	return taken, nil
}

// positionOf includes the content, since writers use names again and SFTP knows only whole seconds.
func positionOf(file entry, content []byte) string {
	return digestOf(fmt.Appendf(nil, "%q %d %d %s", file.topic, file.modified.UnixNano(), file.size, digestOf(content)))[:32]
}

// take has the new files of a batch stored, and then puts all away that have been read.
func (r *reader) take(ctx, finishing context.Context, batch []*takenFile) error {
	var (
		deliveries []adapters.Delivery
		read       []*takenFile
	)
	for _, file := range batch {
		if !r.stored.has(file.path, file.delivery.Position) {
			deliveries = append(deliveries, file.delivery)
		}
	}
	if len(deliveries) > 0 {
		if err := r.gateway.Receive(ctx, deliveries); err != nil {
			return err
		}
	}
	for _, file := range batch {
		if file.reported = file.failure != nil; file.reported {
			continue
		}
		read = append(read, file)
		if !r.stored.has(file.path, file.delivery.Position) {
			r.stored.add(file.path, file.delivery.Position)
		}
	}
	r.saveStored(finishing)
	for _, file := range read {
		if err := r.putAway(file); err != nil {
			file.failure, file.triedAt = fmt.Errorf("is stored, but cannot be put away: %w", err), time.Now()
		}
	}
	return nil
}

// saveStored only warns of a failure, after which a restart may bring a file twice.
func (r *reader) saveStored(ctx context.Context) { r.status.Warn("stored", r.stored.save(ctx)) }

// warn shows what stays in the inbox.
func (r *reader) warn(found *listing, now time.Time) {
	var failed, unmarked []string
	for _, file := range r.seen.files {
		switch {
		case file.failure != nil:
			failed = append(failed, fmt.Sprintf("%s %v", file.topic, file.failure))
		case r.marker != "" && file.marker == "" && now.Sub(file.since) > writerPatience:
			unmarked = append(unmarked, file.topic)
		}
	}
	r.status.Warn("failed", summary("in the inbox, %s", failed))
	r.status.Warn("unmarked", summary("in the inbox, the marker is missing for %s", unmarked))
	r.status.Warn("strays", summary("in the inbox, no rule is for %s; add a rule, remove it, or list it under `ignore`", found.strays))
	r.status.Warn("lone markers", summary("in the inbox, the marker %s has no file; remove it, or the next file of that name is taken before it is complete", found.loneMarkers))
}

// summary puts the first item into format, and counts the others. It is nil without items.
func summary(format string, items []string) error {
	if len(items) == 0 {
		return nil
	}
	text := display.Printable(items[0])
	if len(items) > 1 {
		text += fmt.Sprintf(" (and %d more)", len(items)-1)
	}
	return fmt.Errorf(format, text)
}
