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

// defaultReceived is fixed, so that a test never begins to fail by itself.
const defaultReceived = "2026-01-01T00:00:00Z"

// What a test can expect.
const (
	inboundKeys  = "rule source destination message data id ack timeout tags description count ignored presence station_to_station links"
	outboundKeys = "rule topic key headers body payload transliterated links"
)

func (l *loader) loadTest(block *testBlock) {
	if block.Node == nil || block.Node.Kind != yaml.MappingNode {
		return
	}
	t := &test{name: block.Name, source: block.Node, expect: block.Expect, expectError: strings.TrimSpace(block.ExpectError)}
	for _, number := range slices.Sorted(maps.Keys(block.Links)) {
		t.links = append(t.links, Link{number, block.Links[number]})
	}
	received, at := block.Received, block.At("received")
	if block.Legacy != nil && block.Legacy.Received != "" {
		received, at = block.Legacy.Received, block.Legacy.At("received")
	}
	var err error
	if t.received, err = timefmt.Parse(cmp.Or(received, defaultReceived), l.library.Zone, time.Now()); err != nil {
		l.failf(at, "received is not a time; write it like 2026-07-04T10:05:08Z")
	}

	keys := inboundKeys
	switch {
	case (block.Legacy == nil) == (block.UCRI == nil):
		if !l.hasUnknownKey(block.Origin) {
			l.failf(block.Node, "a test needs one input; give it either legacy or ucri")
		}
		return
	case block.Legacy != nil:
		l.loadLegacyInput(t, block.Legacy)
	default:
		keys = outboundKeys
		l.loadUCRIInput(t, block.UCRI)
	}
	if yamlfile.IsNull(t.expect) == (t.expectError == "") && !l.hasUnknownKey(block.Origin) {
		l.failf(block.Node, "a test needs one result; give it either expect, or expect_error with a word of the error")
	}
	if !yamlfile.IsNull(t.expect) {
		l.checkExpectation(t.expect, strings.Fields(keys))
	}
	l.tests = append(l.tests, t)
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

func (l *loader) loadLegacyInput(t *test, block *legacyInputBlock) {
	in := &payload{Legacy: Legacy{Topic: cmp.Or(block.Topic, l.FirstTopic()), Key: block.Key, Headers: block.Headers}}
	switch {
	case (block.Payload == nil) == (block.File == ""):
		if !l.hasUnknownKey(block.Origin) {
			l.failf(block.Node, "legacy needs either payload or file; give it one of them")
		}
	case block.File != "":
		// It is read when the test runs: a lost sample must not keep a gateway from starting.
		t.file = l.beside(block.File)
	case block.Payload.Kind == yaml.ScalarNode:
		in.Payload, in.isText = []byte(block.Payload.Value), true
	default:
		// JSON that was pasted without quotes is YAML too.
		text, _ := format.MarshalJSON(expect.Value(block.Payload, nil))
		in.Payload, in.isText = []byte(text), true
	}
	t.legacy = in
}

func (l *loader) loadUCRIInput(t *test, block *ucriInputBlock) {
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
