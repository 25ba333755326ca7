package mappings

import "slices"

// FixedOutboundTopics lists the topics of the outbound rules that hold no ${…}, each once.
func (m *Mapping) FixedOutboundTopics() []string {
	var topics []string
	for _, rule := range m.outbound {
		if fixed := rule.layout(); len(fixed) == 1 && !slices.Contains(topics, fixed[0]) {
			topics = append(topics, fixed[0])
		}
	}
	return topics
}
