package mappings

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/expect"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/timefmt"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

// stepInterval is how long after a step of a sequence the next is received, unless it says when.
const stepInterval = time.Minute

// What a test can expect.
const (
	inboundKeys  = "rule source destination message data id ack timeout tags description count repeats dead_letters ignored presence station_to_station links salvaged"
	outboundKeys = "rule topic key headers body payload transliterated links salvaged"
)

// defaultReceived is when a test's message arrives. It is fixed, so that a test never begins to fail by itself.
func defaultReceived() time.Time { return time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC) }

func (l *loader) loadTest(block *testBlock) {
	if block.Step.Node == nil || block.Step.Node.Kind != yaml.MappingNode {
		return
	}
	t := &test{name: block.Name, source: block.Step.Node}
	for _, number := range slices.Sorted(maps.Keys(block.Links)) {
		t.links = append(t.links, IncidentLink{number, block.Links[number]})
	}
	steps := []testStepBlock{block.Step}
	if origin := block.Step.Origin; origin.Has("sequence") {
		steps = block.Sequence
		for _, key := range []string{"legacy", "ucri", "expect", "expect_error"} {
			if origin.Has(key) {
				l.failf(origin.At(key), "a test with a sequence has %s in each of its steps; move it there", key)
			}
		}
		if len(steps) == 0 {
			l.failf(origin.At("sequence"), "the sequence is empty; list its steps, each with legacy or ucri and with expect")
		}
	}
	received := l.timeAt(block.Step.Origin, "received", block.Step.Received, defaultReceived())
	for i := range steps {
		if step := l.loadTestStep(&steps[i], received); step != nil {
			t.steps, received = append(t.steps, step), step.received.Add(stepInterval)
		}
	}
	l.tests = append(l.tests, t)
}

// loadTestStep returns nil for a step without a usable input.
func (l *loader) loadTestStep(block *testStepBlock, received time.Time) *testStep {
	if block.Node == nil || block.Node.Kind != yaml.MappingNode {
		return nil
	}
	t := &testStep{expect: block.Expect, expectError: strings.TrimSpace(block.ExpectError)}
	t.received = l.timeAt(block.Origin, "received", block.Received, received)

	keys := inboundKeys
	switch {
	case (block.Legacy == nil) == (block.UCRI == nil):
		if !l.hasUnknownKey(block.Origin) {
			l.failf(block.Node, "a test needs one input; give it either legacy or ucri")
		}
		return nil
	case block.Legacy != nil:
		t.received = l.timeAt(block.Legacy.Origin, "received", block.Legacy.Received, t.received)
		l.loadLegacyInput(t, block.Legacy)
	default:
		keys = outboundKeys
		l.loadUCRIInput(t, block.UCRI)
	}
	if yamlfile.IsNull(t.expect) && t.expectError == "" && !l.hasUnknownKey(block.Origin) {
		l.failf(block.Node, "a test needs one result; give it either expect, or expect_error with a word of the error")
	}
	if !yamlfile.IsNull(t.expect) {
		l.checkExpectation(t.expect, strings.Fields(keys))
	}
	return t
}

func (l *loader) timeAt(block yamlfile.Origin, key, text string, fallback time.Time) time.Time {
	if text == "" {
		return fallback
	}
	t, err := timefmt.Parse(text, l.library.Zone, time.Now())
	if err != nil {
		l.failf(block.At(key), "%s is not a time; write it like 2026-07-04T10:05:08Z", key)
	}
	return t
}

func (l *loader) checkExpectation(node *yaml.Node, keys []string) {
	blocks := []*yaml.Node{node}
	if node.Kind == yaml.SequenceNode {
		blocks = node.Content
	}
	for _, block := range blocks {
		if block.Kind != yaml.MappingNode || len(block.Content) == 0 {
			l.failf(block, "expect must name the fields that matter; %s", yamlfile.Hint("", keys))
		}
		for key, want := range yamlfile.Pairs(block) {
			if !slices.Contains(keys, key.Value) {
				l.failf(key, "unknown key %q; %s", key.Value, yamlfile.Hint(key.Value, keys))
			}
			if key.Value == "source" {
				want.Value = l.expand(want.Value)
			}
		}
	}
}

func (l *loader) loadLegacyInput(t *testStep, block *legacyInputBlock) {
	in := &Arrival{Legacy: Legacy{Topic: cmp.Or(block.Topic, l.FirstTopic()), Key: block.Key, Headers: block.Headers}}
	in.Caller = block.Caller
	in.Sent = l.timeAt(block.Origin, "sent", block.Sent, time.Time{})
	in.Supports = func(_ ucri.OID, message ucri.MessageType) bool {
		return !slices.Contains(block.Unsupported, message.String())
	}
	switch {
	case (block.Payload == nil) == (block.File == ""):
		if !l.hasUnknownKey(block.Origin) {
			l.failf(block.Node, "legacy needs either payload or file; give it one of them")
		}
	case block.File != "":
		// It is read when the test runs: a lost sample must not keep a gateway from starting.
		t.file, t.fileErr = l.beside(block.At("file"))
	case block.Payload.Kind == yaml.ScalarNode:
		in.Payload, in.typed = []byte(block.Payload.Value), true
	default:
		// JSON that was pasted without quotes is YAML too.
		text, _ := format.MarshalJSON(expect.Value(block.Payload, nil))
		in.Payload, in.typed = []byte(text), true
	}
	t.legacy = in
}

func (l *loader) loadUCRIInput(t *testStep, block *ucriInputBlock) {
	oid := func(key, text string) ucri.OID {
		oid, err := ucri.ParseOID(l.expand(text))
		if known, found := l.book.ByAddress(text); err != nil && found {
			return known
		}
		if err != nil && text != "" {
			l.failf(block.At(key), "%v", err)
		}
		return oid
	}
	message, schema := l.messageAt(block.Origin, block.Message)
	if schema == nil || yamlfile.IsNull(block.Data) {
		return
	}
	data := expect.Value(block.Data, schema.Root())
	if block.Data.Kind == yaml.ScalarNode {
		var err error
		if data, err = format.ParseJSON(block.Data.Value, l.library.MaxDepth); err != nil {
			l.failf(block.Data, "data must be a block of keys, or JSON: %v", err)
			return
		}
	}
	if invalid, ok := errors.AsType[*schemas.ValidationError](schema.Validate(value.Plain(data))); ok {
		l.warnf(block.Data, "no UCRM would pass on the message of this test: %v", invalid)
	}
	text, _ := format.MarshalJSON(data)
	t.ref = block.Ref
	t.envelope = ucri.Envelope{
		MessageID: "00000000-0000-4000-8000-000000000000", SentDate: ucri.Time{Time: t.received},
		Timeout: ucri.DefaultTimeout, Ack: ucri.AckNone, Description: block.Description, Tags: block.Tags,
		Source: oid("source", block.Source), Destinations: []ucri.OID{oid("destination", block.Destination)},
		Payload: ucri.NewPayload(message, text),
	}
}
