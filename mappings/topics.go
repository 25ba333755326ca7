package mappings

import (
	"cmp"
	"slices"

	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/topic"
)

// TopicKind says what the topics of the network's adapter are: "broker", "path"
// or "mail". Without it, the file's key topics decides, or else how they are spelt.
func TopicKind(kind string) Option {
	return func(library *script.Library) { library.TopicKind = kind }
}

// NoEcho says whether the network's protocol keeps the gateway's own messages from it, so
// that one topic for both directions needs no warning.
func NoEcho(noEcho bool) Option {
	return func(library *script.Library) { library.NoEcho = noEcho }
}

func (l *loader) loadTopicKind() {
	adapter, written := l.library.TopicKind, l.doc.Topics
	if adapter != "" && written != "" && adapter != written && l.depthOf(l.doc.At("topics")) == 0 {
		l.failf(l.doc.At("topics"), "the network's adapter has topics of the kind %s; write that here, or remove this line", adapter)
	}
	var texts []string
	for _, block := range l.doc.Inbound {
		texts = append(texts, block.Topic)
	}
	for _, block := range l.doc.Outbound {
		if block.Topic != nil {
			texts = append(texts, block.Topic.Value)
		}
	}
	l.topics = cmp.Or(topic.Kind(adapter), topic.Kind(written), topic.Guess(texts))
}

// FixedOutboundTopics lists the topics of the outbound rules that hold no ${…}, each once.
func (m *Mapping) FixedOutboundTopics() []string {
	var topics []string
	for _, rule := range m.outbound {
		if fixed := rule.layout().Fixed; len(fixed) == 1 && !slices.Contains(topics, fixed[0]) {
			topics = append(topics, fixed[0])
		}
	}
	return topics
}
