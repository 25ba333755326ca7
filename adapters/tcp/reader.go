package tcp

import (
	"errors"
	"io"
	"net"
	"os"
	"sync/atomic"
	"time"
)

const (
	readBytes = 64 << 10
	// frameTimeouts bounds the whole time of one frame, as a multiple of the setting timeout.
	frameTimeouts = 12
)

var (
	errIdle    = errors.New("nothing has come for the time of idle_timeout")
	errStalled = errors.New("a message was begun and not finished in time")
)

// frameReader reads frames from a connection, and bounds the time that each may take.
type frameReader struct {
	splitter
	conn net.Conn
	// timeout bounds a silence within a frame, and idleTimeout, unless it is zero, one between frames.
	timeout, idleTimeout time.Duration

	chunk      []byte
	frameBegan time.Time
	lastRead   time.Time
	// readErr is the outcome of the latest read. It takes effect once the buffer holds no whole frame.
	readErr error
	// waitingSince is when the wait for the next frame began, or nil outside that wait.
	waitingSince atomic.Pointer[time.Time]
}

func newFrameReader(conn net.Conn, f *framing, timeout, idleTimeout time.Duration) *frameReader {
	return &frameReader{
		splitter: splitter{framing: f}, conn: conn, timeout: timeout, idleTimeout: idleTimeout,
		chunk: make([]byte, readBytes), lastRead: time.Now(),
	}
}

// next returns the next frame, whole or not. After the last it returns io.EOF
// if the other side has closed in good order, and otherwise what went wrong.
func (r *frameReader) next() (frame, error) {
	for r.err == nil {
		f, found := r.cut()
		if !found && r.readErr == nil {
			r.read()
			continue
		}
		if !found {
			f = r.interrupted()
		}
		r.frameBegan = time.Time{}
		if f.unreadable != "" || !isBlank(f.payload) {
			r.waitingSince.Store(nil)
			return f, nil
		}
	}
	return frame{}, r.err
}

func (r *frameReader) read() {
	_ = r.conn.SetReadDeadline(r.deadline())
	var n int
	if n, r.readErr = r.conn.Read(r.chunk); n > 0 {
		r.buffer = append(r.buffer, r.chunk[:n]...)
		r.lastRead = time.Now()
	}
}

// deadline is that of the next read, and notes which kind of wait begins.
func (r *frameReader) deadline() time.Time {
	now := time.Now()
	if !r.inFrame() {
		r.frameBegan = time.Time{}
		r.waitingSince.CompareAndSwap(nil, &now)
		if r.idleTimeout == 0 {
			return time.Time{}
		}
		return now.Add(r.idleTimeout)
	}
	r.waitingSince.Store(nil)
	if r.frameBegan.IsZero() {
		r.frameBegan = now
	}
	silence := r.timeout
	if r.kind == pauseFraming {
		silence = r.pause
	}
	if now.Sub(r.frameBegan) > frameTimeouts*max(r.timeout, silence) {
		return now
	}
	return now.Add(silence)
}

// interrupted decides what a failed read means for the bytes in the buffer, and for the connection.
func (r *frameReader) interrupted() frame {
	err := r.readErr
	r.readErr = nil
	silent := errors.Is(err, os.ErrDeadlineExceeded)
	switch {
	case !silent:
		r.err = err
		if errors.Is(err, io.EOF) && len(r.end) == 0 && r.kind != lengthFraming {
			return r.finish()
		}
		return r.abandon("the connection ended in the middle of it; if that happens to all, check the adapter's framing")
	case !r.inFrame():
		r.err = errIdle
		return frame{}
	case r.kind == pauseFraming && time.Since(r.lastRead) >= r.pause:
		return r.finish()
	case len(r.start) == 0 && (r.skipping || r.kind == lengthFraming || !isBlank(r.buffer)):
		// Without start characters, the rest of this frame would pass for a whole one.
		r.err = errStalled
	}
	return r.abandon("its end did not come in time; if that happens to all, check the adapter's framing")
}

// idleFor returns how long the reader has been waiting for a frame to begin. Any goroutine may call it.
func (r *frameReader) idleFor() time.Duration {
	if since := r.waitingSince.Load(); since != nil {
		return time.Since(*since)
	}
	return 0
}
