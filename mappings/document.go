package mappings

import (
	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamlfile"
)

// The keys of a mapping file. Their doc tags go into its JSON Schema.

type document struct {
	yamlfile.Origin
	Version       string                `yaml:"version" required:"true" doc:"The version of the mapping language, which picks the defaults: 2, or 1 for those of the first release."`
	Extends       string                `yaml:"extends" doc:"A built-in preset, or the path of another mapping. Its rules and tables follow those of this file."`
	ReplaceTopics map[string]string     `yaml:"replace_topics" doc:"Other topics for the rules that extends brings, as lines of old: new."`
	Subtree       string                `yaml:"subtree" required:"true" doc:"The OID that is reserved for this network. Its stations are below it."`
	Name          string                `yaml:"name" required:"true" doc:"The network's name in the registry, and the address of the subtree itself."`
	Timezone      string                `yaml:"timezone" doc:"The zone of times that name none. Default: Europe/Berlin."`
	Charset       string                `yaml:"charset" doc:"The charset of rules that name none."`
	Topics        string                `yaml:"topics" enum:"broker,path,mail" doc:"What the topics are: those of MQTT or Kafka, paths and file names, or mailboxes and mail addresses. Default: as the adapter says."`
	OnError       string                `yaml:"on_error" enum:"salvage,reject" doc:"What a faulty optional part does to a message: salvage moves its text into a free-text field, reject makes a dead letter. Default: salvage, in version 1 reject."`
	Area          *yaml.Node            `yaml:"area" doc:"Where coordinates may lie: ranges of lat and lon, or anywhere. Default: Germany and its neighbours, in version 1 anywhere."`
	Addresses     addressesBlock        `yaml:"addresses" doc:"Which legacy address stands for which OID."`
	Tables        map[string]*yaml.Node `yaml:"tables" doc:"Tables for lookup and reverseLookup: lines of key: value, or the path of a CSV file with the columns key and value."`
	Inbound       []inboundBlock        `yaml:"inbound" doc:"Rules from the legacy network to UCRI. The first that matches is used."`
	Outbound      []outboundBlock       `yaml:"outbound" doc:"Rules from UCRI to the legacy network. The first that matches is used."`
	Tests         []testBlock           `yaml:"tests" doc:"Examples that ucrigw test and ucrigw check run."`
}

type addressesBlock struct {
	yamlfile.Origin
	Stations       *yaml.Node          `yaml:"stations" doc:"The control rooms inside the network: a list, or the path of a CSV file."`
	Partners       *yaml.Node          `yaml:"partners" doc:"UCRI participants under their legacy addresses: a list, or the path of a CSV file."`
	Rules          []addressRuleBlock  `yaml:"rules" doc:"Formulas for addresses that follow a pattern."`
	Ranges         []rangeBlock        `yaml:"ranges" doc:"Stations that the rules find, to list in the registry ahead of their first use."`
	Callers        map[string][]string `yaml:"callers" doc:"For each caller that the adapter authenticates, the addresses of the stations that it may speak as."`
	DefaultStation string              `yaml:"default_station" doc:"The sender of payloads that name none. Default: the only station."`
	DefaultPartner string              `yaml:"default_partner" doc:"The receiver of payloads that name none. Default: the only partner."`
	RootReceives   bool                `yaml:"root_receives" doc:"Offer the outbound rules' messages at the subtree's own OID too, whose address is the network's name."`
	Strict         bool                `yaml:"strict" doc:"Refuse participants that have no address here. Otherwise they appear under their OID."`
}

type entryBlock struct {
	yamlfile.Origin
	Address  string     `yaml:"address" required:"true" doc:"What the legacy network calls it. Letter case does not count."`
	OID      string     `yaml:"oid" required:"true" doc:"Its OID. For a station, .7 is short for the subtree and .7."`
	Name     string     `yaml:"name" doc:"Its name in the registry. Default: the address."`
	Operator *yaml.Node `yaml:"operator" doc:"Who runs it, if not the gateway's operator: a name, or a block as in the configuration."`
}

type operatorBlock struct {
	Name      string `yaml:"name" doc:"The organisation's name."`
	ShortName string `yaml:"short_name" doc:"Its abbreviation. Default: the name."`
	Phone     string `yaml:"phone" doc:"Telephone number of technical support."`
	Email     string `yaml:"email" doc:"E-mail address of technical support."`
}

type addressRuleBlock struct {
	yamlfile.Origin
	ToOID     *yaml.Node `yaml:"to_oid" required:"true" doc:"An expression of address and subtree that gives the OID, or nil."`
	ToAddress *yaml.Node `yaml:"to_address" required:"true" doc:"An expression of oid and subtree that gives the address, or nil."`
}

type ruleBlock struct {
	yamlfile.Origin
	Name string     `yaml:"name" doc:"Names the rule in messages and in the audit trail."`
	When *yaml.Node `yaml:"when" doc:"A condition. Without one, the rule takes every message that reaches it."`
	Let  *yaml.Node `yaml:"let" doc:"Named values, in order, for use in the rest of the rule."`

	OnError string `yaml:"on_error" enum:"salvage,reject" doc:"What a faulty optional part does to a message. Default: as at the top of the mapping."`

	Format    string   `yaml:"format" enum:"json,xml,csv,keyvalue,text,line,jsonl,form,html,mail,pdf" doc:"The format of the payload. Those after text can only be read. Default: json."`
	Charset   string   `yaml:"charset" doc:"An IANA name such as windows-1252, or din-66003."`
	Separator string   `yaml:"separator" doc:"What divides the values of csv, line or text, or key and value of keyvalue."`
	Columns   []string `yaml:"columns" doc:"The names of the columns of a line, or of csv that has no header row; _ for one to skip."`
}

type inboundBlock struct {
	Rule        ruleBlock  `yaml:",inline"`
	Topic       string     `yaml:"topic" required:"true" doc:"An MQTT filter, a Kafka topic, a mailbox, or a path or file name in which * stands for any text."`
	Keys        []string   `yaml:"keys" doc:"All keys of keyvalue text. Any other line continues the value above it."`
	Sections    []string   `yaml:"sections" doc:"All headings of keyvalue text. Any other line that looks like one is text."`
	Each        *yaml.Node `yaml:"each" doc:"An expression that gives a list. The rest of the rule runs for each item."`
	Continue    bool       `yaml:"continue" doc:"Let later rules see the payload too."`
	Gone        bool       `yaml:"gone" doc:"Run this rule for each id that has left the topic's list. It sees id, and item as it was last."`
	From        *yaml.Node `yaml:"from" doc:"The legacy address of the sender, which must be a station."`
	To          *yaml.Node `yaml:"to" doc:"The legacy address of the receiver."`
	ID          *yaml.Node `yaml:"id" doc:"The legacy message id. A message that maps to the same as the latest with its id is a repeat."`
	Sent        *yaml.Node `yaml:"sent" doc:"When the message was sent. One that is older than its timeout on arrival is a dead letter."`
	Message     string     `yaml:"message" doc:"The UCRI message, as app/version/schema."`
	Data        *yaml.Node `yaml:"data" doc:"The fields of the UCRI message."`
	Link        *yaml.Node `yaml:"link" doc:"A legacy incident number to remember for this message's sharedIncidentId."`
	Ack         *yaml.Node `yaml:"ack" doc:"The receipts to ask for: NONE, NACK (default) or ALL."`
	Timeout     *yaml.Node `yaml:"timeout" doc:"How long the message may wait, from 10 seconds to a day: 600 or 10m."`
	Tags        *yaml.Node `yaml:"tags" doc:"The envelope's tags."`
	Description *yaml.Node `yaml:"description" doc:"The envelope's description."`
	Ignore      bool       `yaml:"ignore" doc:"Skip such messages on purpose."`
	Presence    *yaml.Node `yaml:"presence" doc:"Set the availability of the station in from: online or offline."`
}

type outboundBlock struct {
	Rule    ruleBlock             `yaml:",inline"`
	Message string                `yaml:"message" required:"true" doc:"The UCRI message, as app/version/schema."`
	Topic   *yaml.Node            `yaml:"topic" required:"true" doc:"The topic to publish on."`
	Key     *yaml.Node            `yaml:"key" doc:"Kafka's key. Messages with one key keep their order."`
	Headers map[string]*yaml.Node `yaml:"headers" doc:"Kafka's headers."`
	Body    *yaml.Node            `yaml:"body" required:"true" doc:"The payload: keys in their order, or for text a template."`
	LineEnd string                `yaml:"line_end" enum:"lf,crlf" doc:"How lines end. Default: lf."`
}

type testBlock struct {
	Step     testStepBlock     `yaml:",inline"`
	Name     string            `yaml:"name" required:"true" doc:"What the test shows."`
	Links    map[string]string `yaml:"links" doc:"Stored links, as incident number: UUID."`
	Sequence []testStepBlock   `yaml:"sequence" doc:"In place of one input: several, one after another, each with its result."`
}

type testStepBlock struct {
	yamlfile.Origin
	Legacy      *legacyInputBlock `yaml:"legacy" doc:"A legacy message, for the inbound rules."`
	UCRI        *ucriInputBlock   `yaml:"ucri" doc:"A UCRI message, for the outbound rules."`
	Received    string            `yaml:"received" doc:"When the message arrives. Default: 2026-01-01T00:00:00Z, or a minute after the step before."`
	Expect      *yaml.Node        `yaml:"expect" doc:"The fields of the result that matter; a list for several messages."`
	ExpectError string            `yaml:"expect_error" doc:"Text that the error must hold, or true for any error."`
}

type legacyInputBlock struct {
	yamlfile.Origin
	Topic       string            `yaml:"topic" doc:"Default: that of the first inbound rule."`
	Key         string            `yaml:"key" doc:"Kafka's key."`
	Headers     map[string]string `yaml:"headers" doc:"Kafka's headers."`
	Payload     *yaml.Node        `yaml:"payload" doc:"The payload, as text."`
	File        string            `yaml:"file" doc:"A file that holds the payload, byte for byte."`
	Received    string            `yaml:"received" doc:"The same as received beside legacy."`
	Caller      string            `yaml:"caller" doc:"The caller that the adapter has authenticated."`
	Sent        string            `yaml:"sent" doc:"When it was sent, as a transport such as Kafka would tell."`
	Unsupported []string          `yaml:"unsupported" doc:"The messages, as app/version/schema, for which supports(…) is false."`
}

type ucriInputBlock struct {
	yamlfile.Origin
	Source      string     `yaml:"source" required:"true" doc:"The sender's OID."`
	Destination string     `yaml:"destination" required:"true" doc:"The station's OID."`
	Message     string     `yaml:"message" required:"true" doc:"app/version/schema."`
	Data        *yaml.Node `yaml:"data" required:"true" doc:"The fields of the message."`
	Ref         string     `yaml:"ref" doc:"For a receipt, the legacy id of the original."`
	Description string     `yaml:"description" doc:"The envelope's description."`
	Tags        []string   `yaml:"tags" doc:"The envelope's tags."`
}
