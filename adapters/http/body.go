package http

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"golang.org/x/sync/semaphore"
)

var errNoRoom = errors.New("no room")

// requestBody is the body of a webhook. Its bytes count against a shared room as
// they arrive, so that a slow sender takes up no more than it has sent.
type requestBody struct {
	request *http.Request
	limit   int

	bytes []byte
	// room is nil until the body is read, and held is how much of it the body has taken.
	room *semaphore.Weighted
	held int64
}

// read does nothing if the body has been read.
func (b *requestBody) read(room *semaphore.Weighted) *refusal {
	if b.room != nil {
		return nil
	}
	b.room = room
	var err error
	if b.request.ContentLength <= int64(b.limit) {
		b.bytes, err = io.ReadAll(io.LimitReader(b, int64(b.limit)+1))
	}
	switch {
	case b.request.ContentLength > int64(b.limit) || len(b.bytes) > b.limit:
		return &refusal{http.StatusRequestEntityTooLarge, fmt.Sprintf("the body has more than the %d bytes that max_body_bytes allows", b.limit)}
	case errors.Is(err, errNoRoom):
		return &refusal{http.StatusServiceUnavailable, "too many large requests are under way; send this one again"}
	case err != nil:
		return &refusal{http.StatusRequestTimeout, "the body broke off; send it again"}
	}
	return nil
}

func (b *requestBody) Read(p []byte) (int, error) {
	n, err := b.request.Body.Read(p)
	if !b.room.TryAcquire(int64(n)) {
		return 0, errNoRoom
	}
	b.held += int64(n)
	return n, err
}

// release gives the room back. It may be called again.
func (b *requestBody) release() {
	if b.held > 0 {
		b.room.Release(b.held)
	}
	b.bytes, b.held = nil, 0
}
