package tcp

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

// maxChecksumBytes is how many bytes between ETX and the next STX are passed over without a dead letter.
const maxChecksumBytes = 4

var errBadLength = errors.New("a length prefix is out of range, so no later frame can be found")

// splitter finds the frames in a stream of bytes, however reads have split or joined them.
type splitter struct {
	*framing
	buffer []byte
	// started is set between a frame's start characters and its end.
	started bool
	// skipping is set while the rest of an oversize frame passes.
	skipping bool
	// err is set once no further frame can be found.
	err error
}

// inFrame reports whether a frame has begun and not ended.
func (s *splitter) inFrame() bool { return len(s.buffer) > 0 || s.started || s.skipping }

// cut returns the next frame that the buffer holds. One without a payload is to be passed over.
func (s *splitter) cut() (f frame, found bool) {
	switch {
	case s.kind == lengthFraming:
		return s.cutByLength()
	case s.kind == datagramFraming:
		found = len(s.buffer) > 0
		return s.finish(), found
	case len(s.start) > 0 && !s.started:
		return s.cutBeforeStart()
	case !s.started && !s.skipping:
		if len(s.end) > 0 {
			s.dropFiller()
		}
		if len(s.buffer) > 0 && slices.Contains(s.signals, s.buffer[0]) {
			return s.whole(s.take(1)), true
		}
	}
	return s.cutAtEnd()
}

func (s *splitter) take(n int) []byte {
	taken := s.buffer[:n]
	if s.buffer = s.buffer[n:]; len(s.buffer) == 0 {
		s.buffer = nil
	}
	return taken
}

// dropFiller removes what trails the previous frame, such as the NUL of CR LF NUL.
func (s *splitter) dropFiller() {
	filler := "\x00\r\n"
	if s.kind == untilFraming {
		filler = blank
	}
	s.buffer = bytes.TrimLeft(s.buffer, filler)
}

func (s *splitter) cutByLength() (frame, bool) {
	if len(s.buffer) < s.lengthBytes {
		return frame{}, false
	}
	length := s.decodeLength(s.buffer[:s.lengthBytes])
	if length > uint64(s.limit) {
		s.err = errBadLength
		reason := fmt.Sprintf("the length prefix announces more than the %d bytes that max_frame_bytes allows; check length_bytes and byte_order", s.limit)
		return frame{bytes.Clone(s.take(len(s.buffer))), reason}, true
	}
	if size := s.lengthBytes + int(length); len(s.buffer) >= size {
		return s.whole(s.take(size)[s.lengthBytes:]), true
	}
	return frame{}, false
}

func (s *splitter) cutBeforeStart() (frame, bool) {
	s.dropFiller()
	start := bytes.Index(s.buffer, s.start)
	outside := s.buffer
	if start >= 0 {
		outside = s.buffer[:start]
	}
	switch signal := bytes.IndexAny(outside, string(s.signals)); {
	case signal == 0:
		return s.whole(s.take(1)), true
	case signal > 0:
		return stray(s.take(signal)), true
	case start >= 0:
		s.started = true
		return stray(s.take(start + len(s.start))[:start]), true
	case len(outside) > s.limit+len(s.start):
		return stray(s.take(s.limit)), true
	}
	return frame{}, false
}

// stray keeps bytes from outside a frame, which may be a message that has lost its start.
func stray(data []byte) frame {
	if len(bytes.Trim(data, blank)) <= maxChecksumBytes {
		return frame{}
	}
	return frame{bytes.Clone(data), "these bytes came outside a frame; check the adapter's framing"}
}

func (s *splitter) cutAtEnd() (frame, bool) {
	end := -1
	if len(s.end) > 0 {
		end = bytes.Index(s.buffer, s.end)
	}
	if s.started {
		if next := bytes.Index(s.buffer, s.start); next >= 0 && (end < 0 || next < end) {
			return s.unfinished(s.take(next), "the next one began before its end"), true
		}
	}
	if end >= 0 {
		payload := s.take(end + len(s.end))
		if s.kind != untilFraming {
			payload = payload[:end]
		}
		if s.anyLineEnd {
			payload = bytes.TrimRight(payload, "\r")
		}
		return s.ended(payload), true
	}
	// The last bytes may be the first of a marker, or the CR before an LF.
	certain := len(s.buffer) - max(len(s.start), len(s.end))
	switch {
	case s.skipping:
		s.take(max(certain, 0))
	case certain > s.limit:
		s.skipping = true
		return s.whole(s.take(certain)), true
	}
	return frame{}, false
}

// ended returns the frame that has just ended, unless it was returned as oversize before.
func (s *splitter) ended(payload []byte) frame {
	skipped := s.skipping
	s.started, s.skipping = false, false
	if skipped {
		return frame{}
	}
	return s.whole(payload)
}

func (s *splitter) unfinished(payload []byte, why string) frame {
	f := s.ended(payload)
	if isBlank(f.payload) {
		return frame{}
	}
	f.unreadable = "the message is unfinished: " + why
	return f
}

// finish empties the buffer into a whole frame, for the framings that have no end characters.
func (s *splitter) finish() frame { return s.ended(s.take(len(s.buffer))) }

// abandon empties the buffer when its frame will not be finished.
func (s *splitter) abandon(why string) frame {
	rest := s.take(len(s.buffer))
	switch {
	case len(s.start) > 0 && !s.started:
		return stray(rest)
	case s.kind == lengthFraming && len(rest) > s.lengthBytes:
		rest = rest[s.lengthBytes:]
	}
	return s.unfinished(rest, why)
}
