package adapters

import "context"

// Server is an [Adapter] that senders connect to. With several nodes, Run is
// called on one node at a time, but a balancer may send a caller to any.
type Server interface {
	// Serve is called on every node, beside Run, and serves callers until ctx
	// ends. Like Run it may be called again. The state that it reports goes to
	// this node's log only; that of the network comes from Run.
	Serve(ctx context.Context, topics []string, gateway Gateway)
}

// OutboundChecker is an [Adapter] that can tell whether it may publish.
type OutboundChecker interface {
	// CheckOutbound is Check for the outbound topics that hold no variable. It publishes nothing.
	CheckOutbound(ctx context.Context, topics []string) error
}

// IDPublisher is an [Adapter] that must tell a retry from a new message with the same bytes.
type IDPublisher interface {
	// PublishWithIDs is called in place of Publish, with an id for each message. An
	// id is a UUID that is the same for each try of that message, also after a
	// restart or on another node, and differs for every other message.
	PublishWithIDs(ctx context.Context, messages []Message, ids []string) (confirmed int, err error)
}

// BestEffort is an [Adapter] whose protocol cannot confirm all that a broker does.
type BestEffort interface {
	// Caveats says what that means with the adapter's settings.
	Caveats() Caveats
}

// Caveats are plain sentences for the operator. One that does not apply is empty.
type Caveats struct {
	// Inbound says what a break of the connection can lose. `check` prints it.
	Inbound string
	// Outbound says what "delivered" means. `check` prints it, and the audit
	// trail has it with each delivery.
	Outbound string
}

// Claimant is an [Adapter] that needs something at its broker to itself. The
// gateway refuses a configuration in which two networks make an equal claim.
type Claimant interface {
	Claims() []Claim
}

// Claim is something that two networks cannot share.
type Claim struct {
	// Key is the setting to change, such as "client_id".
	Key string
	// Name says what is claimed and where, such as `the client id "a" at host:1883`.
	Name string
}
