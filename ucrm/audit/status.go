package audit

import (
	"time"

	"ucrigw/ucrm/ucri"
)

// Backlog is what waits for one destination.
type Backlog struct {
	Route       Route
	Destination ucri.OID
	Waiting     int
	// Oldest is when the longest-waiting message was accepted.
	Oldest time.Time
}

// Retry is a waiting message that a peer, hub or subtree has not taken so far.
type Retry struct {
	Subject

	// Tries counts the failed tries. Time and Answer are those of the last.
	Tries  int
	Time   time.Time
	Answer string
}

// Node is a running process of a UCRM. There are several only on PostgreSQL.
type Node struct {
	// ID is new with each start, and tells apart nodes that have one name.
	ID        string
	Name      string
	Version   string
	StartedAt time.Time
	// Self marks the node that answered.
	Self bool
}

// LeaseStatus says which node serves a peer, hub or subtree, and how that goes. The
// lease of the route kind Self is for running the timers.
type LeaseStatus = Duty

// Duty is the former name of [LeaseStatus]. It stays the declared type, since other
// packages have released it as the type of their fields.
//
// Deprecated: Use [LeaseStatus].
type Duty struct {
	Route Route
	// Node and NodeID name the node that holds the lease.
	Node, NodeID string
	// Connected, Detail and Since describe the connection to the peer or behind the subtree.
	Connected bool
	Detail    string
	Since     time.Time
	// Warning names a problem of that connection which does not stop messages.
	Warning string
	// Backlog counts the messages that a subtree's broker still holds, where it tells.
	Backlog int64
}
