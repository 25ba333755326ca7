package adapters

import "log/slog"

// Plugin makes the adapters of one protocol. The program that starts the
// gateway hands it a list of these.
type Plugin struct {
	// Type is the value of `adapter.type` in the configuration.
	Type string
	// Settings is the zero value of the struct that New decodes into. The JSON
	// Schema of the configuration is made from it.
	Settings any
	// New checks a network's settings and returns its adapter. It reports all
	// problems at once, with errors.Join.
	New func(setup Setup) (Adapter, error)

	// NoEcho says that the protocol never hands an adapter's own publications
	// back to it, as a broker does. The gateway then takes every delivery for a
	// station's, even one that equals a publication.
	NoEcho bool
	// Topics says what the protocol's topics are. The default is [BrokerTopics].
	Topics TopicKind
}

// TopicKind selects the rules by which a mapping matches and fills topics.
// docs/mapping.md has the rules.
type TopicKind string

// The kinds of topic.
const (
	BrokerTopics TopicKind = "broker" // of MQTT and Kafka
	PathTopics   TopicKind = "path"   // file names, and paths of files or URLs
	MailTopics   TopicKind = "mail"   // mailboxes inbound, and one address outbound
)

// Setup is what a plugin is given for one network.
type Setup struct {
	// Network is the network's name, for default client ids and group names.
	Network  string
	Settings Settings
	Logger   *slog.Logger
}

// Settings is the `adapter` block of one network, without its `type`.
type Settings interface {
	// Decode fills a struct by its `yaml` tags, after expanding environment
	// variables. Unknown keys are errors. A `doc` tag describes a key to editors.
	Decode(target any) error
	// Path resolves a file name against the configuration file's folder.
	Path(name string) string
	// Errorf makes an error that points at a key, such as "sasl.mechanism" or
	// "brokers.0", or at the block where that key is absent.
	Errorf(key, format string, args ...any) error
}
