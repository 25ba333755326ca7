package ledger

import (
	"slices"
	"strings"
	"testing"
)

func TestANumberThatNamesTwoMessagesIsAViolation(t *testing.T) {
	s := newStory()
	s.replace("in2 arrived", s.arrive(Arrival{ID: "in2", Lane: in, Content: fire, Sequence: 1}))
	if violations, _ := s.tell(); !slices.ContainsFunc(violations, func(v Violation) bool { return strings.Contains(v.Problem, "which had named in1") }) {
		t.Errorf("got %v", violations)
	}
}

func TestARestoreExcusesOnlyWhatCameAfterTheBackup(t *testing.T) {
	s := newStory()
	var backedUpAt Moment
	s.after("in1 delivered", func() { backedUpAt = s.ledger.Now() })
	s.after("commit", func() { s.ledger.Restored("nord", backedUpAt) })
	s.drop("in1 accepted", "in1 delivered", "in2 accepted", "in2 delivered")
	if violations, _ := s.tell(); len(violations) != 1 || violations[0].Subject != "in1" {
		t.Errorf("got %v", violations)
	}
}
