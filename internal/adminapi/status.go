// Package adminapi is what a gateway's admin listener and the commands that
// operate it agree on: the JSON types, the findings and their wording, the token, and a client.
package adminapi

import (
	"slices"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Status is the state of a gateway with all its nodes, as one node sees it.
type Status struct {
	Time    time.Time `json:"time"`
	Name    string    `json:"name"`
	OID     ucri.OID  `json:"oid"`
	Version string    `json:"version"`
	Ready   bool      `json:"ready"`
	Store   Store     `json:"store"`

	Nodes    []Node `json:"nodes"`
	Networks []Link `json:"networks"`
	Peers    []Link `json:"peers"`
	Hubs     []Link `json:"hubs"`
	Clients  []Link `json:"clients"`
	// Waiting and DeadLetters are totals. They include what belongs to a link that is gone.
	Waiting     int `json:"waiting"`
	DeadLetters int `json:"dead_letters"`
	// LatestDeadLetters are the newest of the open ones.
	LatestDeadLetters []Item `json:"latest_dead_letters,omitempty"`
	Losses            Losses `json:"losses"`
	// AlertFailures has the alert channels that are failing, on any node.
	AlertFailures []AlertFailure `json:"alert_failures,omitempty"`

	Certificates []Certificate `json:"certificates"`
	// Reload is this node's last, if there was one.
	Reload *Reload `json:"reload,omitempty"`
}

// Links returns the networks, the peers, the hubs and the clients.
func (s *Status) Links() []Link { return slices.Concat(s.Networks, s.Peers, s.Hubs, s.Clients) }

// MaxItems bounds each list of items in a [Status].
const MaxItems = 50

// Item is one of the dead letters, losses or waiting messages that a status counts. It holds no payload.
type Item struct {
	// ID is greater for a later item of the same list.
	ID   int64     `json:"id"`
	Time time.Time `json:"time"`
	Subject

	Detail string `json:"detail,omitzero"`
	Cause  Cause  `json:"cause_code,omitzero"`
}

// Losses are those that nobody has marked as handled.
type Losses struct {
	Expired      OpenLosses `json:"expired"`
	Gaps         OpenLosses `json:"gaps"`
	SessionsLost OpenLosses `json:"sessions_lost"`
}

// OpenLosses are those of one kind.
type OpenLosses struct {
	Count  int    `json:"count"`
	Latest []Item `json:"latest,omitempty"`
}

// ByKind returns the fields of l by the kind of their losses.
func (l *Losses) ByKind() map[audit.Step]*OpenLosses {
	return map[audit.Step]*OpenLosses{audit.Expired: &l.Expired, audit.Gap: &l.Gaps, audit.SessionLost: &l.SessionsLost}
}

// Count is the number of all kinds together.
func (l *Losses) Count() int { return l.Expired.Count + l.Gaps.Count + l.SessionsLost.Count }

// LatestID is the id of the newest, or 0.
func (l *Losses) LatestID() (id int64) {
	for _, item := range slices.Concat(l.Expired.Latest, l.Gaps.Latest, l.SessionsLost.Latest) {
		id = max(id, item.ID)
	}
	return id
}

// AlertFailure says why alerts do not leave by a channel.
type AlertFailure struct {
	// Channel is "webhook", "heartbeat" or "mail to ADDRESS".
	Channel string    `json:"channel"`
	Since   time.Time `json:"since"`
	Error   string    `json:"error"`
}

// Store is the state of the database.
type Store struct {
	// Engine is SQLite or PostgreSQL.
	Engine string `json:"engine"`
	// Error is why it cannot be used.
	Error string `json:"error,omitzero"`
	// Unread says that nodes, states and counts are missing for that reason.
	Unread bool `json:"unread,omitzero"`
	// DiskLow says that input is refused for want of space, or soon will be.
	DiskLow bool `json:"disk_low,omitzero"`
	// Overloads are the reasons for which limits have refused input on this node in the last minute.
	Overloads []string `json:"overloads,omitzero"`
}

// Node is a running process of the gateway.
type Node struct {
	Name      string    `json:"name"`
	Version   string    `json:"version"`
	StartedAt time.Time `json:"started_at"`
	// Self marks the node that answered.
	Self bool `json:"self"`
	// Holds is what this node alone serves. The kind [Gateway] stands for the timers.
	Holds []End `json:"holds"`
}

// Kind says what is at one end of a message's way.
type Kind string

// The kinds of end.
const (
	Network Kind = "network"
	Peer    Kind = "peer"
	Hub     Kind = "hub"
	Client  Kind = "client"
	Gateway Kind = "gateway"
)

// End is where messages come from or go to. It is zero where that is unknown.
type End struct {
	Kind Kind `json:"kind"`
	// ID is the name of a network or a hub, or the OID of a peer or of one client.
	ID string `json:"id,omitzero"`
}

// String returns such text as "network nord".
func (e End) String() string {
	if e.ID == "" {
		return string(e.Kind)
	}
	return string(e.Kind) + " " + e.ID
}

// State says whether a link is connected.
type State string

// The states of a link. A client is connected while it fetches its messages.
const (
	Connected    State = "connected"
	Disconnected State = "disconnected"
	Unknown      State = "unknown"
)

// Link is a network, a peer, a hub or a client, with what waits for it.
type Link struct {
	End

	Name string `json:"name"`
	// OID is empty for a hub.
	OID ucri.OID `json:"oid"`
	// Adapter is a network's protocol.
	Adapter string `json:"adapter,omitzero"`

	State State `json:"state"`
	// Detail says why it is not connected.
	Detail string `json:"detail,omitzero"`
	// Cause is the code of Detail.
	Cause Cause `json:"cause_code,omitzero"`
	// LoginFails marks a client whose latest login was refused.
	LoginFails bool      `json:"login_fails,omitzero"`
	Since      time.Time `json:"since,omitzero"`
	Node       string    `json:"node,omitzero"`
	// Warning names a problem that does not stop messages.
	Warning string `json:"warning,omitzero"`
	// Backlog counts the messages that a network's broker still holds for the gateway, where it tells.
	Backlog int64 `json:"backlog,omitzero"`

	Waiting int       `json:"waiting"`
	Oldest  time.Time `json:"oldest,omitzero"`
	// Overdue are the newest messages that have waited for over [SlowAfter], without receipts.
	Overdue []Item `json:"overdue,omitempty"`
	// Retries are the waiting messages that it has not taken so far, oldest first.
	Retries []Retry `json:"retries,omitempty"`
	// DeadLetters counts the open ones of all but a client.
	DeadLetters int     `json:"dead_letters"`
	Traffic     Traffic `json:"traffic,omitzero"`
}

// Retry is a message that is being retried. Later ones of its source and destination wait behind it.
type Retry struct {
	MessageID   string   `json:"message_id"`
	Source      ucri.OID `json:"source"`
	Destination ucri.OID `json:"destination"`
	// Tries counts the failed tries. Time and LastAnswer are those of the last.
	Tries      int       `json:"tries"`
	Time       time.Time `json:"time"`
	LastAnswer string    `json:"last_answer"`
}

// Traffic is what a network's bridge has seen on the node that answered.
type Traffic struct {
	Ignored          uint64    `json:"ignored"`
	Repeats          uint64    `json:"repeats"`
	Echoes           uint64    `json:"echoes"`
	StationToStation uint64    `json:"station_to_station"`
	Transliterated   uint64    `json:"transliterated"`
	SalvagedInbound  uint64    `json:"salvaged_inbound"`
	SalvagedOutbound uint64    `json:"salvaged_outbound"`
	LastReceived     time.Time `json:"last_received,omitzero"`
	LastPublished    time.Time `json:"last_published,omitzero"`
}

// Certificate is the first one in a file that the configuration names.
type Certificate struct {
	File     string    `json:"file"`
	Subject  string    `json:"subject,omitzero"`
	NotAfter time.Time `json:"not_after,omitzero"`
	Error    string    `json:"error,omitzero"`
}

// Reload is how an attempt to reload went.
type Reload struct {
	Time time.Time `json:"time"`
	// Error is why the configuration before it stayed in force.
	Error       string   `json:"error,omitzero"`
	NeedRestart []string `json:"need_restart,omitempty"`
}
