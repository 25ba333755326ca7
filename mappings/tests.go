package mappings

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/textfile"
	"ucrigw/internal/yamlfile"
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
	links  []IncidentLink
	// steps has one entry, unless the test is a sequence.
	steps []*testStep
}

type testStep struct {
	// One of legacy and envelope is the input.
	legacy   *Arrival
	file     string
	fileErr  error
	envelope ucri.Envelope
	ref      string
	received time.Time

	expect      *yaml.Node
	expectError string
}

// anyError is the expect_error of a test that does not mind the cause.
const anyError = "true"

// RunTests runs the tests in the file, each on its own.
func (m *Mapping) RunTests() []TestResult {
	results := make([]TestResult, len(m.tests))
	for i, t := range m.tests {
		results[i] = TestResult{Name: t.name, Position: m.position(t.source), Err: m.runTest(t)}
	}
	return results
}

// runTest stops at the first step that fails, since the later ones build on it.
func (m *Mapping) runTest(t *test) error {
	store := newTestStore(t.links)
	for i, step := range t.steps {
		if err := m.runStep(step, store); err != nil && len(t.steps) > 1 {
			return fmt.Errorf("step %d: %w", i+1, err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (m *Mapping) runStep(step *testStep, store *testStore) error {
	if step.fileErr != nil {
		return step.fileErr
	}
	var outcomes []map[string]any
	var failure error
	if step.legacy == nil {
		outcomes, failure = m.outboundOutcome(step, store)
	} else {
		in := *step.legacy
		if in.Received = step.received; step.file != "" {
			var err error
			if in.Payload, err = textfile.ReadBytes(step.file); err != nil {
				return err
			}
		}
		outcomes, failure = m.inboundOutcomes(&in, store)
	}
	if step.expectError != "" {
		if err := m.compareError(step.expectError, failure, outcomes); err != nil || yamlfile.IsNull(step.expect) {
			return err
		}
	}
	if outcomes == nil {
		return failure
	}
	// A bad item fails a test only if nothing else came of the payload and the test does not expect it.
	_, counted := yamlfile.Lookup(step.expect, "dead_letters")
	if failure != nil && outcomes[0]["count"] == 0 && outcomes[0]["repeats"] == 0 && !counted && step.expectError == "" {
		return failure
	}
	if err := m.compare(step.expect, outcomes); err != nil {
		return errors.Join(err, failure)
	}
	return nil
}

func (m *Mapping) compareError(want string, got error, outcomes []map[string]any) error {
	switch {
	case strings.EqualFold(want, anyError) && got != nil:
		return nil
	case strings.EqualFold(want, anyError):
		return fmt.Errorf("expected an error, but the rule %q took the message", outcomes[0]["rule"])
	case got == nil:
		return fmt.Errorf("expected an error with %q, but the rule %q took the message", want, outcomes[0]["rule"])
	}
	// The path of the file is no part of the cause.
	if !strings.Contains(strings.ToLower(strings.ReplaceAll(got.Error(), m.file.Path+":", ":")), strings.ToLower(want)) {
		return fmt.Errorf("expected an error with %q, but got: %w", want, got)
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

// inboundOutcomes has at least one entry, also where no message results. The error
// holds the dead letters, and there are no outcomes if the whole payload is one.
func (m *Mapping) inboundOutcomes(in *Arrival, store *testStore) ([]map[string]any, error) {
	plan, err := m.Plan(in, store, store)
	if err != nil {
		return nil, err
	}
	store.apply(plan)
	var outcomes []map[string]any
	var links []IncidentLink
	repeats := plan.Repeats
	for _, step := range plan.Steps {
		links = append(links, step.Links...)
		switch {
		case step.repeat:
			repeats++
		case step.Message == nil:
			outcomes = append(outcomes, map[string]any{"rule": step.Rule, "source": string(step.Presence.ID), "presence": string(step.Presence.Status)})
		default:
			outcome, err := messageOutcome(step.Message)
			if err != nil {
				return nil, err
			}
			outcome["rule"], outcomes = step.Rule, append(outcomes, outcome)
		}
	}
	var deadLetters []error
	for _, failure := range plan.Failures {
		if !failure.Again {
			deadLetters = append(deadLetters, failure.Err)
		}
	}
	shared := map[string]any{
		"count": len(outcomes), "repeats": repeats, "dead_letters": len(deadLetters), "station_to_station": plan.StationToStation,
		"ignored": len(plan.Steps)+len(plan.Failures)+plan.Repeats+plan.StationToStation == 0, "links": linksValue(links),
	}
	if len(outcomes) == 0 {
		outcomes = append(outcomes, map[string]any{"rule": plan.Rule})
	}
	for _, outcome := range outcomes {
		maps.Copy(outcome, shared)
	}
	return outcomes, errors.Join(deadLetters...)
}

func messageOutcome(message *Message) (outcome map[string]any, err error) {
	outcome = map[string]any{"id": present(message.ID), "salvaged": salvagedValue(message.Salvaged)}
	fields := envelopeValue(&message.Envelope)
	for _, key := range []string{"source", "destination", "message", "ack", "timeout", "tags", "description"} {
		outcome[key] = fields[key]
	}
	outcome["data"], err = format.ParseJSON(message.Envelope.Payload.Data, 0)
	return outcome, err
}

func (m *Mapping) outboundOutcome(t *testStep, store *testStore) ([]map[string]any, error) {
	result, err := m.Outbound(t.envelope, t.ref, store)
	if err != nil {
		return nil, err
	}
	store.links = append(store.links, result.Links...)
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
	body.Value, _ = written.Parse(body.Text, nil)
	return []map[string]any{{
		"rule": result.Rule, "count": 1, "topic": out.Topic, "key": present(out.Key), "headers": headers,
		"body": body, "payload": body, "transliterated": result.Transliterated, "links": linksValue(result.Links),
		"salvaged": salvagedValue(result.Salvaged),
	}}, nil
}

func linksValue(links []IncidentLink) map[string]any {
	numbers := map[string]any{}
	for _, link := range links {
		numbers[link.Number] = link.IncidentID
	}
	return numbers
}

// salvagedValue is what a test's expectation is held against: each field once.
func salvagedValue(salvages []Salvage) []any {
	fields := []any{}
	for _, s := range salvages {
		if !slices.Contains(fields, any(s.Field)) {
			fields = append(fields, s.Field)
		}
	}
	return fields
}
