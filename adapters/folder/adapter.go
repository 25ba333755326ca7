package folder

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"sync"
	"sync/atomic"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

const (
	noOutbox = "the adapter has no `outbox`, so it cannot send"
	// probeEvery is how often the folders are looked for. Over SFTP that also keeps the link from falling silent.
	probeEvery = time.Second

	connectionPart = "connection"
	inboxPart      = "inbox"
	outboxPart     = "outbox"
)

type adapter struct {
	location location
	// The folders' names have slashes on every system. Each may be empty.
	inbox, outbox, archive string
	every, settle          time.Duration
	marker                 string
	ignore                 []string
	limits                 adapterkit.Settings

	// writer is set while Run is connected.
	writer atomic.Pointer[writer]
}

func (a *adapter) Run(ctx context.Context, topics []string, receiver adapters.Receiver) {
	status, gateway := adapterkit.NewStatus(receiver), adapters.GatewayOf(receiver)
	defer status.Reset("", adapterkit.ErrStopped)
	var r *reader
	if a.inbox != "" && len(topics) > 0 {
		r = newReader(a, topics, gateway, status)
	} else if a.outbox == "" {
		status.Set(connectionPart, errors.New("the mapping has no inbound rule, and "+noOutbox))
		<-ctx.Done()
		return
	}
	status.Set(connectionPart, adapterkit.ErrConnecting)
	// What is stored when ctx ends may still be removed.
	finishing, cancel := adapterkit.Linger(ctx)
	defer cancel()
	adapterkit.Retry(ctx, func() {
		err := a.serve(ctx, finishing, r, gateway, status)
		if ctx.Err() == nil {
			status.Reset(connectionPart, err)
			adapterkit.PauseIfLoginRefused(ctx, err)
		}
	})
}

// serve works over one connection, until that or ctx ends. The reader may be nil.
func (a *adapter) serve(ctx, finishing context.Context, r *reader, gateway adapters.Gateway, status *adapterkit.Status) error {
	// A lost connection must show, and be mended, even while the store takes nothing.
	connected, disconnect := context.WithCancelCause(ctx)
	defer disconnect(nil)
	files, err := a.location.connect(finishing, disconnect)
	if err != nil {
		return err
	}
	defer files.Close()
	if err := a.checkDistinct(files); err != nil {
		return err
	}
	var reading sync.WaitGroup
	defer reading.Wait()
	if r != nil {
		status.Set(inboxPart, adapterkit.ErrConnecting)
		reading.Go(func() { r.run(connected, finishing, files) })
	}
	var w *writer
	if a.outbox != "" {
		w = &writer{outbox: a.outbox, files: files, running: connected, gateway: gateway, status: status}
		w.removeLeftovers()
		a.writer.Store(w)
		defer a.writer.Store(nil)
	}
	adapterkit.Poll(connected, probeEvery, func() {
		if w == nil {
			_, _ = files.Stat(a.inbox) // The reader reports what is wrong with it.
		} else {
			w.probe()
		}
		status.Set(connectionPart, nil)
	})
	return context.Cause(connected)
}

// findFolder returns an error unless the folder exists. The gateway creates
// none, since one that is missing is mostly a share that is not mounted.
func findFolder(files fileSystem, role, name string) error {
	switch info, err := files.Stat(name); {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("the %s %s does not exist; create it, or mount its share", role, name)
	case err != nil:
		return fmt.Errorf("looking for the %s %s: %w", role, name, err)
	case !info.IsDir():
		return fmt.Errorf("the %s %s is a file; name a folder", role, name)
	}
	return nil
}

// checkDistinct finds what the settings cannot show: a second name of the inbox.
func (a *adapter) checkDistinct(files fileSystem) error {
	for _, other := range []string{a.outbox, a.archive} {
		if a.inbox != "" && other != "" && files.Same(a.inbox, other) {
			return fmt.Errorf("%s is another name of the inbox, so the gateway would read its own files; use two folders", other)
		}
	}
	return nil
}

func (a *adapter) Publish(ctx context.Context, messages []adapters.Message) (int, error) {
	return a.PublishWithIDs(ctx, messages, make([]string, len(messages)))
}

// PublishWithIDs implements [adapters.IDPublisher].
func (a *adapter) PublishWithIDs(ctx context.Context, messages []adapters.Message, ids []string) (int, error) {
	if a.outbox == "" {
		return 0, &adapters.RefusedError{Reason: noOutbox}
	}
	w := a.writer.Load()
	if w == nil {
		return 0, adapters.ErrNotConnected
	}
	messages, refusal := a.limits.Sendable(messages, checkTopic)
	for i, message := range messages {
		if err := w.publish(ctx, message, ids[i]); err != nil {
			return i, err
		}
	}
	return len(messages), refusal
}

func (a *adapter) Check(ctx context.Context, _ []string) error {
	files, err := a.location.connect(ctx, func(error) {})
	if err != nil {
		return err
	}
	defer files.Close()
	problems := []error{a.checkDistinct(files)}
	if a.inbox != "" {
		_, err := listInbox(files, a.inbox)
		problems = append(problems, err)
	}
	if a.outbox != "" {
		problems = append(problems, checkWritable(files, a.outbox))
	}
	return errors.Join(problems...)
}

// checkWritable writes and removes an empty temporary file, since nothing else tells on a share.
func checkWritable(files fileSystem, outbox string) error {
	if err := findFolder(files, outboxPart, outbox); err != nil {
		return err
	}
	name := join(outbox, temporaryName(rand.Text()))
	err := files.Write(name, nil)
	if err == nil {
		err = files.Remove(name)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("writing to the outbox %s: %w", outbox, err)
	}
	return nil
}

// Claims implements [adapters.Claimant]. Two networks would take each other's files.
func (a *adapter) Claims() []adapters.Claim {
	if a.inbox == "" {
		return nil
	}
	return []adapters.Claim{{Key: "inbox", Name: fmt.Sprintf("the inbox %s on %s", a.inbox, a.location)}}
}

// Caveats implements [adapters.BestEffort].
func (a *adapter) Caveats() adapters.Caveats {
	caveats := adapters.Caveats{Outbound: "delivered means that the file is complete in the outbox, not that the other system has read it"}
	switch {
	case a.inbox == "":
		caveats.Inbound = "the adapter has no `inbox`, so it hears nothing"
	case a.marker == "" && a.settle > 0:
		caveats.Inbound = fmt.Sprintf("a file that has not changed for %v counts as complete; a writer that may pause longer must rename its files, or write a marker", a.settle)
	case a.marker == "":
		caveats.Inbound = "a file counts as complete at once, so the writer must give it its name only when it is"
	}
	if a.outbox == "" {
		caveats.Outbound = noOutbox + "; each message for this network becomes a dead letter"
	}
	return caveats
}
