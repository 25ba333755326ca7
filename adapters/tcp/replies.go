package tcp

import (
	"bytes"
	"errors"
	"regexp"
	"strings"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/validation"
	"ucrigw/internal/display"
)

const (
	// idPlaceholder marks where a reply has the id of its message.
	idPlaceholder = "{id}"
	maxIDBytes    = 128
)

// replies makes the replies that the gateway sends, and knows those that it expects.
type replies struct {
	*replySettings
	framing   *framing
	idPattern *regexp.Regexp
	// anyExpected matches the expected replies whatever their id. It is nil if there are none.
	anyExpected *expectation
}

func newReplies(c *validation.Checker, s *replySettings, f *framing) *replies {
	r := &replies{replySettings: s, framing: f}
	c.FailIf(s.RejectReply != "" && s.Reply == "", "reject_reply", "reject_reply needs reply; add it")
	c.FailIf(s.ExpectReject != "" && s.Expect == "", "expect_reject", "expect_reject needs expect; add it")
	usesID := strings.Contains(s.Reply+s.RejectReply+s.Expect+s.ExpectReject, idPlaceholder)
	c.FailIf(usesID && s.IDPattern == "", "id_pattern", `{id} is used, but nothing finds the id; add id_pattern, such as '^(\d+);'`)
	c.FailIf(!usesID && s.IDPattern != "", "id_pattern", "no reply uses the id; write {id} in one, or remove id_pattern")
	if s.IDPattern != "" {
		var err error
		r.idPattern, err = regexp.Compile(s.IDPattern)
		c.FailIf(err != nil, "id_pattern", "this is no regular expression: %v", err)
		c.FailIf(err == nil && r.idPattern.NumSubexp() == 0, "id_pattern", "put the part that is the id in parentheses")
	}
	for _, reply := range []struct{ key, text string }{{"reply", s.Reply}, {"reject_reply", s.RejectReply}} {
		_, err := f.encodeText(reply.text)
		c.FailIf(err != nil && reply.text != "", reply.key, "%v", err)
	}
	for _, expected := range []struct{ key, text string }{{"expect", s.Expect}, {"expect_reject", s.ExpectReject}} {
		c.FailIf(expected.text != "" && isBlank([]byte(expected.text)), expected.key, "no reply can match this; give its text")
		if f.isSignal(expected.text) {
			f.signals = append(f.signals, expected.text[0])
		}
	}
	if s.Expect != "" {
		r.anyExpected = r.expectation(".*")
	}
	return r
}

// id returns the id of a message, or "" if it has none that is safe to repeat.
func (r *replies) id(payload []byte) string {
	if r.idPattern == nil {
		return ""
	}
	match := r.idPattern.FindSubmatch(payload)
	if match == nil {
		return ""
	}
	id := string(bytes.Trim(match[1], blank))
	if len(id) > maxIDBytes || !display.IsPlain(id) {
		return ""
	}
	return id
}

// answer returns the frame for a stored message, or nil. A message that did not
// arrive whole is never confirmed, so that its sender repeats it.
func (r *replies) answer(id string, whole bool, outcome adapters.Outcome) []byte {
	text := r.Reply
	if !whole || outcome == adapters.DeadLetter && r.RejectReply != "" {
		text = r.RejectReply
	}
	if text == "" {
		return nil
	}
	answer, err := r.framing.encodeText(strings.ReplaceAll(text, idPlaceholder, id))
	if err != nil || len(r.framing.end) > 0 && strings.Contains(id, string(r.framing.end)) {
		answer, _ = r.framing.encodeText(strings.ReplaceAll(text, idPlaceholder, ""))
	}
	return answer
}

// expectation describes the replies to one outbound message.
type expectation struct {
	// reject may be nil.
	confirm, reject *regexp.Regexp
}

// expectationFor returns nil if no reply is expected.
func (r *replies) expectationFor(payload []byte) (*expectation, error) {
	if !strings.Contains(r.Expect+r.ExpectReject, idPlaceholder) {
		return r.anyExpected, nil
	}
	id := r.id(payload)
	if id == "" {
		return nil, errors.New("id_pattern finds no id in the message, so no reply could confirm it")
	}
	return r.expectation(regexp.QuoteMeta(id)), nil
}

func (r *replies) expectation(idExpression string) *expectation {
	e := &expectation{confirm: compileReply(r.Expect, idExpression)}
	if r.ExpectReject != "" {
		e.reject = compileReply(r.ExpectReject, idExpression)
	}
	return e
}

func compileReply(text, idExpression string) *regexp.Regexp {
	const id, anything = `\{id\}`, `\*`
	// A * next to the id takes no letter or digit there, or 47 would match 4711.
	const before, after = `(?:.*[^\pL\pN])?`, `(?:[^\pL\pN].*)?`
	expression := strings.NewReplacer(
		anything+id+anything, before+idExpression+after,
		anything+id, before+idExpression,
		id+anything, idExpression+after,
		id, idExpression,
		anything, ".*",
		`\\`, `\\`,
	).Replace(regexp.QuoteMeta(strings.ToValidUTF8(strings.Trim(text, blank), "")))
	return regexp.MustCompile("(?s)^" + expression + "$")
}

// match compares the whole reply, since NACK holds ACK.
func (e *expectation) match(reply []byte) (matches, rejected bool) {
	reply = bytes.Trim(reply, blank)
	rejected = e.reject != nil && e.reject.Match(reply)
	return rejected || e.confirm.Match(reply), rejected
}
