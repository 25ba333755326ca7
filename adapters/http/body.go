package http

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"

	"golang.org/x/sync/semaphore"
)

const (
	// smallBodyBytes is more than an ordinary alarm has.
	smallBodyBytes    = 32 << 10
	smallRoomBytes    = 4 << 20
	minLargeRoomBytes = 16 << 20
	// discardTime bounds the wait for the rest of a body that has been refused.
	discardTime = 2 * time.Second
)

var errNoRoom = errors.New("no room")

// bodyRoom bounds the bodies that are being read or stored. Small ones have a share
// of their own, so that no alarm is turned away because of large lists.
type bodyRoom struct{ small, large *semaphore.Weighted }

func newBodyRoom(limit int) bodyRoom {
	return bodyRoom{small: semaphore.NewWeighted(smallRoomBytes), large: semaphore.NewWeighted(int64(max(minLargeRoomBytes, 2*limit)))}
}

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
func (b *requestBody) read(room bodyRoom) *refusal {
	if b.room != nil {
		return nil
	}
	b.room = room.large
	if length := b.request.ContentLength; length >= 0 && length <= smallBodyBytes {
		b.room = room.small
	}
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

// answerAndDiscard answers at once, and then reads the rest of the body. Many senders read
// nothing before they have written all, and would see a broken connection in place of the answer.
func answerAndDiscard(w http.ResponseWriter, r *http.Request, status int, answer []byte) {
	// Where any of this fails, the sender is gone or only misses the courtesy.
	control := http.NewResponseController(w)
	_ = control.EnableFullDuplex()
	w.Header().Set("Connection", "close")
	w.Header().Set("Content-Length", strconv.Itoa(len(answer)))
	w.WriteHeader(status)
	_, _ = w.Write(answer)
	if control.Flush() == nil && control.SetReadDeadline(time.Now().Add(discardTime)) == nil {
		_, _ = io.CopyN(io.Discard, r.Body, maxBodyBytes)
	}
}
