package mqtt

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"ucrigw/internal/test/testenv/seeded"
)

func TestMain(m *testing.M) { seeded.Main(m) }

// matches is the standard's rule, written apart from [overlap].
func matches(filter, topic []string) bool {
	switch {
	case len(filter) > 0 && filter[0] == "#":
		return true
	case len(filter) == 0 || len(topic) == 0:
		return len(filter) == len(topic)
	}
	return (filter[0] == "+" || filter[0] == topic[0]) && matches(filter[1:], topic[1:])
}

func TestEachWantedTopicArrivesOnceAndNoOther(t *testing.T) {
	filter := rapid.Custom(func(t *rapid.T) string {
		levels := rapid.SliceOfN(rapid.SampledFrom([]string{"a", "b", "+", "#"}), 1, 3).Draw(t, "levels")
		if i := slices.Index(levels, "#"); i >= 0 {
			levels = levels[:i+1]
		}
		return strings.Join(levels, "/")
	})
	topics := []string{"a", "b", "c"}
	for i := 0; strings.Count(topics[i], "/") < 3; i++ {
		topics = append(topics, topics[i]+"/a", topics[i]+"/b", topics[i]+"/c")
	}
	count := func(filters []string, topic string) (n int) {
		for _, filter := range filters {
			if matches(strings.Split(filter, "/"), strings.Split(topic, "/")) {
				n++
			}
		}
		return n
	}
	rapid.Check(t, func(t *rapid.T) {
		wanted := rapid.SliceOfN(filter, 1, 5).Draw(t, "wanted")
		set := newFilterSet(wanted)
		for _, topic := range topics {
			copies := count(set.subscribed, topic)
			if set.surplus(topic) {
				copies = 0
			}
			if want := min(count(wanted, topic), 1); copies != want {
				t.Fatalf("%s arrives %d times through %v, want %d", topic, copies, set.subscribed, want)
			}
		}
	})
}
