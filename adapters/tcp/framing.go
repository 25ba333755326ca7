package tcp

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"ucrigw/adapters/internal/validation"
)

// The kinds of framing.
const (
	lineFraming   = "line"
	nulFraming    = "nul"
	stxFraming    = "stx-etx"
	lengthFraming = "length"
	pauseFraming  = "pause"
	closeFraming  = "close"
	untilFraming  = "until"
	// datagramFraming is that of UDP, and no value of the setting.
	datagramFraming = "datagram"
)

const (
	defaultPause = 500 * time.Millisecond
	minPause     = 10 * time.Millisecond

	defaultFrameBytes = 1 << 20
	maxFrameBytes     = 16 << 20
	maxDatagramBytes  = 65_507

	// blank is what devices put between messages, or send as a sign of life.
	blank = "\x00\r\n\t "
)

var errDelimiter = errors.New("the text holds characters that begin or end a frame, so it would arrive as several messages; " +
	"remove them, for example with oneLine(…) in the mapping, or use another framing")

// framing says where a message begins and ends in a stream of bytes.
type framing struct {
	kind       string
	start, end []byte
	// anyLineEnd is set for lines that may end in LF or CR LF.
	anyLineEnd   bool
	lengthBytes  int
	littleEndian bool
	pause        time.Duration
	// limit bounds an inbound message.
	limit int
	// signals are the expected replies that come without a frame, such as ACK.
	signals []byte
}

func newFraming(c *validation.Checker, all *settings) *framing {
	s := &all.Framing
	f := &framing{
		kind: s.Kind, lengthBytes: cmp.Or(s.LengthBytes, 4), littleEndian: s.ByteOrder == "little",
		pause: cmp.Or(s.Pause, defaultPause), limit: cmp.Or(s.MaxFrameBytes, defaultFrameBytes),
	}
	if all.udp() {
		c.FailIf(s.Kind != "", "framing", "with udp each datagram is one message; remove framing")
		f.kind = datagramFraming
	}
	c.FailIf(f.kind == "", "framing", "nothing says how a message ends; add framing: line, nul, stx-etx, length, pause, close or until")
	switch f.kind {
	case lineFraming:
		f.end, f.anyLineEnd = []byte(cmp.Or(s.End, "\n")), s.End == ""
	case nulFraming:
		f.end = []byte(cmp.Or(s.End, "\x00"))
	case stxFraming:
		f.start, f.end = []byte(cmp.Or(s.Start, "\x02")), []byte(cmp.Or(s.End, "\x03"))
		c.FailIf(bytes.Contains(f.start, f.end) || bytes.Contains(f.end, f.start), "end", "start and end cannot be told apart; use different characters")
	case untilFraming:
		f.end = []byte(s.End)
		c.FailIf(s.End == "", "framing", `until needs the message's last characters; add end, such as end: "</pdu>"`)
	default:
		c.FailIf(s.End != "", "end", "this framing has no end characters; remove the key")
	}
	for key, text := range map[string]string{"start": s.Start, "end": s.End} {
		c.FailIf(strings.Contains(text, `\`), key, `this holds a backslash; write control characters in double quotes, as in "\r\n"`)
	}
	c.FailIf(s.Start != "" && f.kind != stxFraming, "start", "start is for framing stx-etx; remove it")
	c.FailIf(s.LengthBytes != 0 && f.kind != lengthFraming, "length_bytes", "length_bytes is for framing length; remove it")
	c.FailIf(s.ByteOrder != "" && f.kind != lengthFraming, "byte_order", "byte_order is for framing length; remove it")
	c.FailIf(s.Pause != 0 && f.kind != pauseFraming, "pause", "pause is for framing pause; remove it")
	c.FailIf(f.pause < minPause || f.pause > time.Minute, "pause", "pause is out of range; use 10ms to 1m")
	c.FailIf(f.limit < 1 || f.limit > maxFrameBytes, "max_frame_bytes", "max_frame_bytes is out of range; use 1 to %d", maxFrameBytes)
	if !slices.Contains([]int{1, 2, 4}, f.lengthBytes) {
		c.Failf("length_bytes", "length_bytes must be 1, 2 or 4")
		f.lengthBytes = 4
	}
	return f
}

func isBlank(data []byte) bool { return len(bytes.TrimLeft(data, blank)) == 0 }

// isSignal reports whether a text of the settings is a single control character, which needs no frame.
func (f *framing) isSignal(text string) bool {
	return len(text) == 1 && text[0] < ' ' && !isBlank([]byte(text)) && f.kind != lengthFraming && !bytes.ContainsAny(slices.Concat(f.start, f.end), text)
}

// encodeText frames a request or a reply.
func (f *framing) encodeText(text string) ([]byte, error) {
	if f.kind == untilFraming || f.isSignal(text) {
		return []byte(text), nil
	}
	return f.encode([]byte(text))
}

// encode returns exactly one frame, or an error that quotes no payload.
func (f *framing) encode(payload []byte) ([]byte, error) {
	if isBlank(payload) {
		return nil, errors.New("the text is empty, and would not arrive as a message")
	}
	switch f.kind {
	case lineFraming:
		return f.encodeLine(payload)
	case nulFraming:
		return f.enclose(bytes.TrimSuffix(payload, f.end), f.end, "\x00")
	case stxFraming:
		return f.enclose(payload, f.end, controlCharacter(f.start)+controlCharacter(f.end))
	case untilFraming:
		if i := bytes.Index(payload, f.end); i < 0 || !isBlank(payload[i+len(f.end):]) {
			return nil, errors.New("the text must hold the adapter's end once, as its last characters")
		}
	case lengthFraming:
		return f.encodeLength(payload)
	case datagramFraming:
		if len(payload) > maxDatagramBytes {
			return nil, fmt.Errorf("the text has %d bytes, and a datagram holds %d", len(payload), maxDatagramBytes)
		}
	}
	return payload, nil
}

// encodeLine does not double a line end that the payload already has.
func (f *framing) encodeLine(payload []byte) ([]byte, error) {
	end := f.end
	if f.anyLineEnd && bytes.HasSuffix(payload, []byte("\r\n")) {
		end = []byte("\r\n")
	}
	return f.enclose(bytes.TrimRight(payload, "\r\n"), end, "\r\n")
}

// controlCharacter returns the first byte of a marker if it is one, since a receiver may look for no more.
func controlCharacter(marker []byte) string {
	if marker[0] < ' ' && !isBlank(marker[:1]) {
		return string(marker[:1])
	}
	return ""
}

func (f *framing) enclose(payload, end []byte, forbidden string) ([]byte, error) {
	// The payload's last bytes and the first of end can form a marker too.
	rest := slices.Concat(payload, end)
	if bytes.ContainsAny(payload, forbidden) || bytes.Index(rest, end) < len(payload) || len(f.start) > 0 && bytes.Contains(rest, f.start) {
		return nil, errDelimiter
	}
	return slices.Concat(f.start, rest), nil
}

func (f *framing) encodeLength(payload []byte) ([]byte, error) {
	if most := uint64(1)<<(8*f.lengthBytes) - 1; uint64(len(payload)) > most {
		return nil, fmt.Errorf("the text has %d bytes, and length_bytes allows %d", len(payload), most)
	}
	prefix := make([]byte, f.lengthBytes)
	for i := range prefix {
		prefix[i] = byte(len(payload) >> (8 * i))
	}
	if !f.littleEndian {
		slices.Reverse(prefix)
	}
	return append(prefix, payload...), nil
}

func (f *framing) decodeLength(prefix []byte) (length uint64) {
	for i, digit := range prefix {
		if !f.littleEndian {
			i = len(prefix) - 1 - i
		}
		length |= uint64(digit) << (8 * i)
	}
	return length
}

// frame is an inbound message, or as much as was read of one.
type frame struct {
	payload []byte
	// unreadable says why this is no whole message.
	unreadable string
}

// whole copies a message that has ended, or its beginning if it is too large.
func (f *framing) whole(payload []byte) frame {
	if len(payload) > f.limit {
		return frame{bytes.Clone(payload[:f.limit]), fmt.Sprintf("the message has more than the %d bytes that max_frame_bytes allows", f.limit)}
	}
	return frame{payload: bytes.Clone(payload)}
}
