package inflight

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"sync/atomic"
	"time"
)

const (
	// maxWait leaves half of a listener's time for reading the body.
	maxWait = 15 * time.Second
	// stallTime is how long a caller may take for SmallBytes while others wait for its memory.
	stallTime = time.Second
)

// ErrBusy refuses a request that found no memory in time.
var ErrBusy = errors.New("too many large requests are under way")

// Exchange is one request's part of a Pool. The answer is written through it.
type Exchange struct {
	http.ResponseWriter

	all, share *budget
	held       int64
}

// Begin starts an exchange with an account. The caller must Release it.
func (p *Pool) Begin(account string, w http.ResponseWriter) *Exchange {
	return &Exchange{ResponseWriter: w, all: p.all, share: p.shareOf(account)}
}

// Release gives back what the exchange has reserved. It may reserve again.
func (e *Exchange) Release() {
	if e.held > 0 {
		e.all.Release(e.held)
		e.share.Release(e.held)
		e.held = 0
	}
}

// Reserve replaces the exchange's reservation. It takes the wanted bytes if they
// are free, and otherwise waits for the least that will do. It returns how many may be used.
func (e *Exchange) Reserve(ctx context.Context, least, wanted int) (int, error) {
	e.Release()
	if wanted <= SmallBytes {
		return SmallBytes, nil
	}
	// Where the configured limits are larger than a share, one request takes all of it.
	if weight := min(int64(wanted), shareBytes); e.share.TryAcquire(weight) {
		if e.all.TryAcquire(weight) {
			e.held = weight
			return wanted, nil
		}
		e.share.Release(weight)
	}
	if least <= SmallBytes {
		return SmallBytes, nil
	}
	ctx, cancel := context.WithTimeout(ctx, maxWait)
	defer cancel()
	weight := min(int64(least), shareBytes)
	if e.share.await(ctx, weight) != nil {
		return 0, ErrBusy
	}
	if e.all.await(ctx, weight) != nil {
		e.share.Release(weight)
		return 0, ErrBusy
	}
	e.held = weight
	return least, nil
}

// ReadBody reads a body of up to limit bytes; past that, the error is an
// [*http.MaxBytesError]. Memory is reserved only once the first SmallBytes have
// arrived, so a sender that merely announces a large body holds none.
func (e *Exchange) ReadBody(r *http.Request, limit int) ([]byte, error) {
	size := limit
	if r.ContentLength > int64(limit) {
		return nil, &http.MaxBytesError{Limit: int64(limit)}
	} else if r.ContentLength >= 0 {
		size = int(r.ContentLength)
	}
	source := http.MaxBytesReader(e.ResponseWriter, r.Body, int64(limit))
	body := bytes.NewBuffer(make([]byte, 0, min(size, SmallBytes)+bytes.MinRead))
	_, err := io.CopyN(body, source, SmallBytes)
	if err == nil {
		if _, err := e.Reserve(r.Context(), size, size); err != nil {
			return nil, err
		}
		body.Grow(size - body.Len() + bytes.MinRead)
		progress, stop := e.watchForStall(http.NewResponseController(e.ResponseWriter).SetReadDeadline)
		defer stop()
		for ; err == nil; progress() {
			_, err = io.CopyN(body, source, SmallBytes)
		}
	}
	if !errors.Is(err, io.EOF) {
		return nil, err
	}
	return body.Bytes(), nil
}

// Write sends the answer.
func (e *Exchange) Write(answer []byte) (written int, err error) {
	if e.held == 0 {
		return e.ResponseWriter.Write(answer)
	}
	progress, stop := e.watchForStall(http.NewResponseController(e.ResponseWriter).SetWriteDeadline)
	defer stop()
	for part := range slices.Chunk(answer, SmallBytes) {
		n, err := e.ResponseWriter.Write(part)
		if written += n; err != nil {
			return written, err
		}
		progress()
	}
	return written, nil
}

// watchForStall cuts a transfer off, by setDeadline, that makes no progress for
// stallTime while another request waits for memory.
func (e *Exchange) watchForStall(setDeadline func(time.Time) error) (progress, stop func()) {
	var moved atomic.Bool
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for ticks := time.Tick(stallTime); ; {
			select {
			case <-stopping:
				return
			case <-ticks:
				if !moved.Swap(false) && e.share.waiting.Load()+e.all.waiting.Load() > 0 {
					// A server without deadlines leaves the transfer to its own timeouts.
					_ = setDeadline(time.Now())
				}
			}
		}
	}()
	return func() { moved.Store(true) }, func() {
		close(stopping)
		<-stopped
	}
}
