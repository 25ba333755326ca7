package mappings

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/display"
	"ucrigw/mappings/internal/charset"
	"ucrigw/mappings/internal/draft"
	"ucrigw/mappings/internal/format"
	"ucrigw/schemas"
)

// Sample is a captured payload, and the file that holds it.
type Sample struct {
	Path    string
	Payload []byte
}

// Draft proposes a mapping for the incidents in the samples, with a test for each.
// Its comments mark each guess, and list what it leaves out. The same samples
// always give the same text. The warnings say where it has failed.
func Draft(samples []Sample, catalogue *schemas.Catalogue) (text string, warnings []string, err error) {
	if len(samples) == 0 {
		return "", nil, errors.New("a draft needs a sample")
	}
	inputs := make([]draft.Sample, len(samples))
	for i, sample := range samples {
		inputs[i] = draft.Sample(sample)
	}
	text, hasPlace, err := draft.Mapping(inputs)
	if err != nil {
		return "", nil, err
	}
	if !hasPlace {
		warnings = append(warnings, "nothing in the samples looks like a street or a coordinate; check that they hold incidents, and fill in missionLocation")
	}
	m, err := loadDraft(text, catalogue)
	if err != nil {
		return "", nil, fmt.Errorf("the draft does not load, which is a fault in ucrigw: %w", err)
	}
	tests := "\n# These record what the draft makes of the samples, right or wrong. Remove real people's data from them.\ntests:\n"
	for _, sample := range samples {
		test, failure := m.draftTest(text, sample)
		if tests += test; failure != nil {
			warnings = append(warnings, fmt.Sprintf("%s: the draft cannot translate all of it: %v", sample.Path, failure))
		}
	}
	return text + m.leftOut(samples) + tests, warnings, nil
}

func loadDraft(text string, catalogue *schemas.Catalogue) (*Mapping, error) {
	l := loader{Mapping: &Mapping{catalogue: catalogue}}
	return l.compile("draft", text)
}

func (m *Mapping) arrivalOf(sample Sample) *Arrival {
	return &Arrival{Legacy: Legacy{Topic: m.FirstTopic(), Payload: sample.Payload}, Received: defaultReceived()}
}

// leftOut lists what the rules do not read. Of a list it names the first entry that has such a field.
func (m *Mapping) leftOut(samples []Sample) string {
	const longestValue = 60
	index := regexp.MustCompile(`\[\d+\]([.\[])`)
	var lines, seen []string
	more := 0
	for _, sample := range samples {
		explanation := m.Explain(m.arrivalOf(sample), nil)
		for _, unread := range explanation.Unread {
			if path := index.ReplaceAllString(unread.Path, "[]$1"); !slices.Contains(seen, path) {
				seen = append(seen, path)
				lines = append(lines, display.Printable(fmt.Sprintf("#   %s = %s", unread.Path, display.Shorten(unread.Value, longestValue))))
			}
		}
		more += explanation.MoreUnread
	}
	if more > 0 {
		lines = append(lines, fmt.Sprintf("#   and %d further values, which may repeat these", more))
	}
	if lines == nil {
		return "\n# Left out: nothing of the samples.\n"
	}
	return "\n# Left out, and so not passed on:\n" + strings.Join(lines, "\n") + "\n"
}

type draftedTest struct {
	Name   string            `yaml:"name"`
	Legacy map[string]string `yaml:"legacy"`
	Expect struct {
		Data map[string]any `yaml:"data"`
	} `yaml:"expect,omitempty"`
	ExpectError bool `yaml:"expect_error,omitempty"`
}

// draftTest returns the entry for a sample under tests, and why the sample fails, if it does.
// The entry holds the payload if a test can, so that the draft may be saved anywhere.
func (m *Mapping) draftTest(rules string, sample Sample) (text string, failure error) {
	result, failure := m.Translate(m.arrivalOf(sample), nil)
	if failure == nil {
		failure = result.Err()
	}
	test := draftedTest{Name: filepath.Base(sample.Path), ExpectError: failure != nil}
	if len(result.Messages) > 0 {
		test.Expect.Data = expectedData(result.Messages[0].Envelope.Payload.Data)
	} else if failure == nil {
		return "", nil
	}
	if payload, ok := asTestPayload(sample.Payload); ok {
		test.Legacy = map[string]string{"payload": payload}
		text = test.entry()
		if with, err := loadDraft(rules+"tests:\n"+text, m.catalogue); err == nil && with.RunTests()[0].Err == nil {
			return text, failure
		}
	}
	path, _ := filepath.Abs(sample.Path) // The file has just been read.
	test.Legacy = map[string]string{"file": path}
	return test.entry(), failure
}

func asTestPayload(raw []byte) (string, bool) {
	const longest = 16 << 10
	text, err := (charset.Charset{}).DecodeTolerantly(raw, nil)
	text = strings.ReplaceAll(strings.TrimRight(text, "\x00\r\n"), "\r\n", "\n") + "\n"
	return text, err == nil && len(text) <= longest && !strings.ContainsFunc(text, func(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' })
}

// expectedData leaves out the sharedIncidentId, which changes with the subtree.
func expectedData(text string) map[string]any {
	parsed, _ := format.ParseJSON(text, 0) // The mapping has just written it.
	data, _ := parsed.(map[string]any)
	delete(data, "sharedIncidentId")
	return data
}

func (t *draftedTest) entry() string {
	var out strings.Builder
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	// Under a key, the entry gets the indentation that it needs. Such values always encode.
	_ = encoder.Encode(map[string]any{"tests": []*draftedTest{t}})
	_ = encoder.Close()
	return strings.TrimPrefix(out.String(), "tests:\n")
}
