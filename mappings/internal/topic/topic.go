// Package topic matches and builds topics: those of MQTT and Kafka, paths and
// file names, and mail addresses.
package topic

import (
	"path"
	"slices"
	"strings"
)

// Kind selects the rules for a network's topics.
type Kind string

// The kinds of topic.
const (
	// Broker topics are MQTT's. A Kafka topic is one of a single level, without wildcards.
	Broker Kind = "broker"
	Path   Kind = "path"
	Mail   Kind = "mail"
)

// Guess finds the kind from the topics as a mapping writes them, for use without an adapter.
func Guess(topics []string) Kind {
	fileTypes := []string{".csv", ".eml", ".json", ".pdf", ".txt", ".xml"}
	for _, text := range topics {
		switch {
		case strings.Contains(text, "@") && !strings.Contains(text, "/"):
			return Mail
		case slices.Contains(fileTypes, strings.ToLower(path.Ext(text))):
			return Path
		}
	}
	return Broker
}
