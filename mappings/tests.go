package mappings

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/textfile"
	"ucrigw/mappings/internal/expect"
	"ucrigw/mappings/internal/format"
	"ucrigw/ucrm/ucri"
)

// TestResult is the outcome of a test in a mapping file.
type TestResult struct {
	Name string
	// Position is file:line:column.
	Position string
	// Err is nil if the test passed. It has a line for each difference.
	Err error
}

type test struct {
	name   string
	source *yaml.Node
	// One of legacy and envelope is the input.
	legacy   *payload
	file     string
	envelope ucri.Envelope
	ref      string
	received time.Time
	links    fixedLinks

	expect      *yaml.Node
	expectError string
}

// anyError is the expect_error of a test that does not mind the cause.
const anyError = "true"

// fixedLinks holds the links of a test.
type fixedLinks []Link

func (f fixedLinks) IncidentID(number string) (string, bool, error) {
	for _, link := range f {
		if link.Number == number {
			return link.IncidentID, true, nil
		}
	}
	return "", false, nil
}

func (f fixedLinks) Number(incidentID string) (string, bool, error) {
	for _, link := range f {
		if strings.EqualFold(link.IncidentID, incidentID) {
			return link.Number, true, nil
		}
	}
	return "", false, nil
}

// RunTests runs the tests in the file, each on its own.
func (m *Mapping) RunTests() []TestResult {
	results := make([]TestResult, len(m.tests))
	for i, t := range m.tests {
		results[i] = TestResult{Name: t.name, Position: m.position(t.source), Err: m.runTest(t)}
	}
	return results
}

func (m *Mapping) runTest(t *test) error {
	var outcomes []map[string]any
	var err error
	if t.legacy == nil {
		outcomes, err = m.outboundOutcome(t)
	} else {
		in := *t.legacy
		if t.file != "" {
			if in.Payload, err = textfile.ReadBytes(t.file); err != nil {
				return err
			}
		}
		outcomes, err = m.inboundOutcomes(t, &in)
	}
	switch {
	case t.expectError == "" && err != nil:
		return err
	case t.expectError == "":
		return m.compare(t.expect, outcomes)
	case strings.EqualFold(t.expectError, anyError) && err != nil:
		return nil
	case strings.EqualFold(t.expectError, anyError):
		return fmt.Errorf("expected an error, but the rule %q took the message", outcomes[0]["rule"])
	case err == nil:
		return fmt.Errorf("expected an error with %q, but the rule %q took the message", t.expectError, outcomes[0]["rule"])
	}
	// The path of the file is no part of the cause.
	if !strings.Contains(strings.ToLower(strings.TrimPrefix(err.Error(), m.path)), strings.ToLower(t.expectError)) {
		return fmt.Errorf("expected an error with %q, but got: %w", t.expectError, err)
	}
	return nil
}

// compare holds a list against all outcomes, and a block against the first.
func (m *Mapping) compare(want *yaml.Node, outcomes []map[string]any) error {
	if want.Kind != yaml.SequenceNode {
		return errors.Join(expect.Compare("", want, outcomes[0])...)
	}
	if count, _ := outcomes[0]["count"].(int); count != len(want.Content) {
		return fmt.Errorf("expected %d messages, but got %d", len(want.Content), count)
	}
	var differences []error
	for i, one := range want.Content {
		for _, difference := range expect.Compare("", one, outcomes[i]) {
			differences = append(differences, fmt.Errorf("message %d: %w", i+1, difference))
		}
	}
	return errors.Join(differences...)
}

// inboundOutcomes has at least one entry, also where no message results.
func (m *Mapping) inboundOutcomes(t *test, in *payload) ([]map[string]any, error) {
	result, err := m.inboundFrom(in, t.received, t.links)
	if err != nil {
		return nil, err
	}
	count := len(result.Messages) + len(result.Presence)
	outcomes := make([]map[string]any, max(count, 1))
	for i := range outcomes {
		outcomes[i] = map[string]any{
			"rule": result.Rule, "count": count, "ignored": result.Ignored,
			"station_to_station": result.StationToStation, "links": linksValue(result.Links),
		}
	}
	for i, update := range result.Presence {
		outcomes[i]["source"], outcomes[i]["presence"] = string(update.ID), string(update.Status)
	}
	for i, message := range result.Messages {
		fields := envelopeValue(&message.Envelope)
		for _, key := range []string{"source", "destination", "message", "ack", "timeout", "tags", "description"} {
			outcomes[i][key] = fields[key]
		}
		outcomes[i]["id"] = present(message.ID)
		if outcomes[i]["data"], err = format.ParseJSON(message.Envelope.Payload.Data, 0); err != nil {
			return nil, err
		}
	}
	return outcomes, nil
}

func (m *Mapping) outboundOutcome(t *test) ([]map[string]any, error) {
	result, err := m.Outbound(t.envelope, t.ref, t.links)
	if err != nil {
		return nil, err
	}
	out := result.Legacy
	headers := map[string]any{}
	for name, text := range out.Headers {
		headers[name] = text
	}
	var written format.Format
	for _, r := range m.outbound {
		if r.name == result.Rule && r.message == t.envelope.Payload.Type && written.Kind == "" {
			written = r.format
		}
	}
	body := expect.Body{}
	body.Text, _ = written.Charset.Decode(out.Payload)
	written.Separator = written.WrittenSeparator()
	body.Value, _ = written.Parse(body.Text)
	return []map[string]any{{
		"rule": result.Rule, "count": 1, "topic": out.Topic, "key": present(out.Key), "headers": headers,
		"body": body, "payload": body, "transliterated": result.Transliterated, "links": linksValue(result.Links),
	}}, nil
}

func linksValue(links []Link) map[string]any {
	numbers := map[string]any{}
	for _, link := range links {
		numbers[link.Number] = link.IncidentID
	}
	return numbers
}
