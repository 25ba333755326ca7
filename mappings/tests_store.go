package mappings

import (
	"slices"
	"strings"

	"ucrigw/ucrm/ucri"
)

// testStore stands in for the gateway's store while one test runs. It takes each plan whole.
type testStore struct {
	links    []IncidentLink
	records  map[recordKey]Record
	messages map[string]bool
}

func newTestStore(links []IncidentLink) *testStore {
	return &testStore{links: slices.Clone(links), records: map[recordKey]Record{}, messages: map[string]bool{}}
}

func (s *testStore) apply(plan *Plan) {
	for _, step := range plan.Steps {
		if step.Message != nil {
			s.messages[step.Message.Envelope.MessageID] = true
		}
		s.links = append(s.links, step.Links...)
		s.write(step.Records)
	}
	s.write(plan.Closing)
}

func (s *testStore) write(records []Record) {
	for _, record := range records {
		key := recordKey{record.Group, record.Key}
		record.Revision = s.records[key].Revision + 1
		s.records[key] = record
	}
}

func (s *testStore) Records(group string, keys []string) (records []Record, _ error) {
	for _, key := range keys {
		if record, found := s.records[recordKey{group, key}]; found {
			records = append(records, record)
		}
	}
	return records, nil
}

func (s *testStore) Listed(group string) (records []Record, _ error) {
	for _, record := range s.records {
		if record.Group == group && record.Listed {
			records = append(records, record)
		}
	}
	return records, nil
}

func (s *testStore) Known(envelope ucri.Envelope) (bool, error) {
	return s.messages[envelope.MessageID], nil
}

// Expired finds none: in a test, each message arrives.
func (s *testStore) Expired([]string) ([]string, error) { return nil, nil }

func (s *testStore) IncidentID(number string) (string, bool, error) {
	for _, link := range slices.Backward(s.links) {
		if link.Number == number {
			return link.IncidentID, true, nil
		}
	}
	return "", false, nil
}

func (s *testStore) Number(incidentID string) (string, bool, error) {
	for _, link := range slices.Backward(s.links) {
		if strings.EqualFold(link.IncidentID, incidentID) {
			return link.Number, true, nil
		}
	}
	return "", false, nil
}
