package tcp

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
)

func mustAdapter(t *testing.T, keys string) *adapter {
	t.Helper()
	a, err := harness.New(Plugin(), "{connect: '127.0.0.1:1', "+keys+"}", slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	return a.(*adapter)
}

// resetConn reports the end of its pipe as a reset.
type resetConn struct{ net.Conn }

func (c resetConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if errors.Is(err, io.EOF) {
		err = syscall.ECONNRESET
	}
	return n, err
}

// readFrames returns the frames of what send writes, with a ! before each that is unreadable.
func readFrames(f *framing, reset bool, send func(io.Writer)) (frames []string, err error) {
	ours, theirs := net.Pipe()
	sent := make(chan struct{})
	defer func() { _ = ours.Close(); <-sent }()
	go func() {
		defer close(sent)
		defer theirs.Close()
		send(theirs)
	}()
	if reset {
		ours = resetConn{ours}
	}
	for reader := newFrameReader(ours, f, 5*time.Second, 0); ; {
		next, err := reader.next()
		if err != nil {
			return frames, err
		}
		if next.unreadable != "" {
			next.payload = append([]byte("!"), next.payload...)
		}
		frames = append(frames, string(next.payload))
	}
}

func TestFramesAreFoundHoweverReadsSplitThem(t *testing.T) {
	for _, c := range []struct{ keys, stream, want string }{
		{"framing: line", "a\nb\r\n\r\n\nc\r\n\x00d\r\n\x00", "a|b|c|d"},
		{"framing: line", "whole\nunfinis", "whole|!unfinis"},
		{"framing: line, max_frame_bytes: 4", "1234\r\n12345\n123456789012\nok\n", "1234|!1234|!1234|ok"},
		{`framing: line, end: "\r"`, "a\rb\r\nc\r", "a|b|c"},
		{"framing: nul", "12:00\r\nBrand\r\n\x00\x00b\x00\r\n", "12:00\r\nBrand\r\n|b"},
		{`framing: nul, end: "\r\n\0"`, "a\r\nb\x00c\r\n\x00\r\n\x00d\r\n", "a\r\nb\x00c|!d\r\n"},
		{"framing: stx-etx", "\x02a\x03\r\n\x02b\x03Z\x02c\x03\x02\x02d\x03", "a|b|c|d"},
		{"framing: stx-etx", "lost start\x03\x02lost end\x02a\x03\x02rest", "!lost start\x03|!lost end|a|!rest"},
		{"framing: stx-etx, max_frame_bytes: 4", "\x02123456789\x03\x02123456789\x02ok\x03", "!1234|!1234|ok"},
		{`framing: stx-etx, expect: "\x06"`, "\x06\x02a\x06\x03Z\x06", "\x06|a\x06|\x06"},
		{`framing: stx-etx, start: "\x0b", end: "\x1c\r"`, "\x0bMSH|1\rPID\x1c\r\x0bb\x1c\r", "MSH|1\rPID|b"},
		{"framing: length", "\x00\x00\x00\x03\x00\xff\n\x00\x00\x00\x00\x00\x00\x00\x09half", "\x00\xff\n|!half"},
		{"framing: length, length_bytes: 2, byte_order: little", "\x02\x00ab\x01\x00c", "ab|c"},
		{"framing: length", "\x00\x00\x00\x01a\xff\xff\xff\xff", "a|!\xff\xff\xff\xff"},
		{"framing: until, end: </pdu>", "<pdu>\n1</pdu>\r\n <pdu>2</pdu>\n", "<pdu>\n1</pdu>|<pdu>2</pdu>"},
		{"framing: close", "{\n}\n", "{\n}\n"},
		{"framing: close", "", ""},
		{"framing: close, max_frame_bytes: 4", "123456789", "!1234"},
	} {
		f := mustAdapter(t, c.keys).framing
		for size := 1; size <= len(c.stream)+1; size++ {
			got, _ := readFrames(f, false, func(w io.Writer) {
				for chunk := range slices.Chunk([]byte(c.stream), size) {
					_, _ = w.Write(chunk)
				}
			})
			if strings.Join(got, "|") != c.want {
				t.Errorf("%s: %q in reads of %d gives %q, want %q", c.keys, c.stream, size, got, c.want)
				break
			}
		}
	}
}

func TestTimeWithinAFrame(t *testing.T) {
	for _, c := range []struct {
		keys string
		// A step is text to write, or a time to wait.
		steps []string
		reset bool
		want  string
		err   error
	}{
		{"framing: pause", []string{"Br", "400ms", "and", "600ms", "Öl", "1h", "last"}, false, "Brand|Öl|last", io.EOF},
		{"framing: pause, max_frame_bytes: 4", []string{"123456", "100ms", "789", "1s", "ok"}, false, "!1234|ok", io.EOF},
		{"framing: pause", slices.Repeat([]string{"x", "400ms"}, 200), false, "!" + strings.Repeat("x", 152), errStalled},
		{"framing: line", []string{"24h", "Br", "4s", "and\n\x00", "24h", "ok\n"}, false, "Brand|ok", io.EOF},
		{"framing: line", []string{"kein ", "6s", "Brand\n"}, false, "!kein ", errStalled},
		{"framing: line", slices.Repeat([]string{"x", "4s"}, 20), false, "!" + strings.Repeat("x", 17), errStalled},
		{"framing: stx-etx", []string{"\x02kein ", "6s", "Brand\x03\x02ok\x03Z", "1h"}, false, "!kein |!Brand\x03|ok", io.EOF},
		{"framing: length", []string{"\x00\x00", "6s", "\x00\x01a"}, false, "", errStalled},
		{"framing: length", []string{"\x7f\x00\x00\x00", "\x00\x00\x00\x01a"}, false, "!\x7f\x00\x00\x00", errBadLength},
		{"framing: close", []string{"half", "6s"}, false, "!half", errStalled},
		{"framing: close", []string{"half"}, true, "!half", syscall.ECONNRESET},
	} {
		synctest.Test(t, func(t *testing.T) {
			got, err := readFrames(mustAdapter(t, c.keys).framing, c.reset, func(w io.Writer) {
				for _, step := range c.steps {
					if wait, err := time.ParseDuration(step); err == nil {
						time.Sleep(wait)
					} else {
						fmt.Fprint(w, step)
					}
				}
			})
			if strings.Join(got, "|") != c.want || !errors.Is(err, c.err) {
				t.Errorf("%s: %.80q gives %q and %v, want %q and %v", c.keys, strings.Join(c.steps, ","), got, err, c.want, c.err)
			}
		})
	}
}

func TestEncoding(t *testing.T) {
	const refused = ""
	for _, c := range []struct{ keys, payload, want string }{
		{"framing: line", "a", "a\n"},
		{"framing: line", "a\r\n", "a\r\n"},
		{`framing: line, end: "\r\n"`, "a\n", "a\r\n"},
		{"framing: line", "a\nb", refused},
		{"framing: line", "a\rb", refused},
		{"framing: line", "\n", refused},
		{"framing: nul", "a\nb", "a\nb\x00"},
		{`framing: nul, end: "\r\n\0"`, "a\x00b", refused},
		{"framing: line, end: '##'", "a#", refused},
		{"framing: stx-etx", "a", "\x02a\x03"},
		{"framing: stx-etx", "a\x02b", refused},
		{`framing: stx-etx, start: "\x0b", end: "\x1c\r"`, "a\x1cb", refused},
		{"framing: length", "a\n", "\x00\x00\x00\x02a\n"},
		{"framing: length, length_bytes: 1", strings.Repeat("a", 256), refused},
		{"framing: until, end: </a>", "<a></a>\n", "<a></a>\n"},
		{"framing: until, end: </a>", "<a></a><a></a>", refused},
		{"protocol: udp", strings.Repeat("a", 65_508), refused},
	} {
		got, err := mustAdapter(t, c.keys).framing.encode([]byte(c.payload))
		if string(got) != c.want || (err != nil) != (c.want == refused) {
			t.Errorf("%s: %.20q gives %.20q, %v; want %q", c.keys, c.payload, got, err, c.want)
		}
	}
}

func TestNoPayloadAddsAFrame(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const alphabet = "aaab#\r\n\x00\x02\x03\xff"
	for _, keys := range []string{
		"framing: line", "framing: line, end: '##'", "framing: nul", `framing: nul, end: "\r\n\0"`, "framing: stx-etx",
		"framing: stx-etx, start: 'b#', end: '#a#'", "framing: length, length_bytes: 1", "framing: until, end: a",
	} {
		f := mustAdapter(t, keys).framing
		var stream []byte
		sent := 0
		for range 3000 {
			payload := make([]byte, random.IntN(6))
			for i := range payload {
				payload[i] = alphabet[random.IntN(len(alphabet))]
			}
			if encoded, err := f.encode(payload); err == nil {
				stream, sent = append(stream, encoded...), sent+1
			}
		}
		got, _ := readFrames(f, false, func(w io.Writer) { _, _ = io.Copy(w, bytes.NewReader(stream)) })
		if len(got) != sent || sent < 100 || slices.ContainsFunc(got, func(frame string) bool { return frame[0] == '!' }) {
			t.Errorf("%s: %d messages arrive as %d frames", keys, sent, len(got))
		}
	}
}

func TestAnIDNeverAddsAFrameToAReply(t *testing.T) {
	r := mustAdapter(t, `framing: line, end: "##", reply: "ACK {id}", id_pattern: '(?s)^(.*);'`).replies
	for payload, want := range map[string]string{"4711;x": "ACK 4711##", "1\nACK 2;x": "ACK ##", "1##ACK 2;x": "ACK ##", "none": "ACK ##"} {
		if got := r.answer(r.id([]byte(payload)), true, adapters.Accepted); string(got) != want {
			t.Errorf("%q is answered with %q, want %q", payload, got, want)
		}
	}
}

func TestExpectedReplies(t *testing.T) {
	for _, c := range []struct {
		expect, reply string
		want          bool
	}{
		{"ACK {id}", "ACK 4.7 \r\n", true},
		{"ACK {id}", "NACK 4.7", false},
		{"ACK {id}", "ACK 417", false},
		{"*{id}*", "ok 4.711", false},
		{"*{id}*", "ok 14.7", false},
		{"*MSA|AA|{id}*", "MSH|\xf6\rMSA|AA|4.7\r", true},
		{`\*{id}`, `\ 4.7`, true},
	} {
		expected, err := mustAdapter(t, fmt.Sprintf("framing: nul, expect: %q, id_pattern: '^(.*);'", c.expect)).replies.expectationFor([]byte("4.7;Brand"))
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := expected.match([]byte(c.reply)); got != c.want {
			t.Errorf("%q matches %q: %t", c.expect, c.reply, got)
		}
	}
}

func TestSettings(t *testing.T) {
	const listen, connect = `listen: {address: "127.0.0.1:47000", plaintext: true}, `, `connect: "localhost:1", `
	cases := map[string]string{}
	for keys, want := range map[string]string{
		listen + "allow: [127.0.0.1], framing: line, topic: pager":                         "",
		`listen: {address: ":47000", plaintext: true}, allow: [10.0.0.0/8], protocol: udp`: "",
		listen + "framing: line": "anyone could send alarms",
		listen + "allow: [127.0.0.1], framing: line, poll: {request: a}": "a listener cannot poll",
		listen + "allow: [127.0.0.1], framing: line, tls: {}":            "move a listener's tls",
		"framing: line": "add listen or connect",
		`connect: "example.org:1", framing: line`:                    "plaintext: true",
		"connect: localhost, framing: line":                          "host and its port",
		connect:                                                      "add framing",
		connect + "framing: lines":                                   "line",
		connect + "framing: line, protocol: udp":                     "remove framing",
		connect + "framing: until":                                   "add end",
		connect + `framing: line, end: '\r\n'`:                       "double quotes",
		connect + "framing: line, pause: 1s, length_bytes: 3":        "pause is for\nmust be 1, 2 or 4",
		connect + "framing: close, connection: permanent":            "no connection can stay",
		connect + `framing: line, reply: "a\nb"`:                     "several messages",
		connect + `framing: line, reply: "{id}"`:                     "add id_pattern",
		connect + `framing: line, expect: "{id}", id_pattern: 'a+'`:  "parentheses",
		connect + `framing: line, expect: "{id}", id_pattern: '('`:   "no regular expression",
		connect + "framing: line, reject_reply: a, expect_reject: b": "needs reply\nneeds expect",
	} {
		cases["{"+keys+"}"] = want
	}
	harness.CheckSettings(t, Plugin(), cases)
}
