package ucrm

import (
	"cmp"
	"crypto/rsa"
	"crypto/tls"
	"errors"
	"log/slog"
	"net/http"
	"os"
	"time"

	"ucrigw/schemas"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

// Config describes a UCRM. It needs an OID, and DataDir or PostgresURL.
type Config struct {
	OID      ucri.OID
	Name     string
	Operator Operator
	// Version is the product version that /info reports.
	Version string

	// Key signs receipts and the messages of subtrees. If it is nil, one is
	// made on first start and kept in the store.
	Key            *rsa.PrivateKey
	SignatureStyle ucri.SignatureStyle
	// Schemas validates payloads. If it is nil, the built-in apps do.
	Schemas *schemas.Catalogue
	// AllowEncrypted lets application/jose pass, which cannot be validated.
	AllowEncrypted bool

	// Participants use the Client API. Their type, the transport app and any
	// blank operator fields are filled in.
	Participants []ucri.Participant
	Accounts     []Account
	Peers        []Peer
	Hubs         []Hub
	Subtrees     []Subtree

	Limits    Limits
	Retention Retention

	// The rest is fixed by Open, and Reconfigure does not change it.

	// DataDir holds the SQLite store, unless PostgresURL names a shared one.
	DataDir     string
	PostgresURL string
	// NodeName tells the nodes on one PostgreSQL store apart. The default is the host's name.
	NodeName string
	Logger   *slog.Logger
	// Observe sees each step of the audit trail that this node takes, once it
	// is stored. It must not block.
	Observe func(audit.Entry)
}

// Operator says who runs a participant.
type Operator struct {
	Name string
	// ShortName defaults to Name.
	ShortName string
	Phone     string
	Email     string
	// Address is the postal address of technical support.
	Address string
}

// Account is a login to this UCRM, with a Password or a bcrypt PasswordHash.
type Account struct {
	Username     string
	Password     string
	PasswordHash string
	// OIDs are the participants that a Client API account may act as.
	OIDs []ucri.OID
	// TokenLifetime is how long its tokens are good. The default is one hour.
	TokenLifetime time.Duration
	// MaxSendRate is how many messages it may send a second, on each node. Zero is no limit.
	MaxSendRate int
}

// Peer is another UCRM.
type Peer struct {
	OID ucri.OID
	// URL is the base of its P2P API, and Username and Password are our login there.
	URL      string
	Username string
	Password string
	TLS      *tls.Config
	// HTTPClient, if set, makes the connections in place of the UCRM, and brings its own TLS.
	HTTPClient *http.Client
	// Account is its login here. Without one it can neither send nor give receipts.
	Account Account
	// Subtrees go to this peer even where its registry does not list them.
	Subtrees []ucri.OID
	// SignatureStyle overrides the UCRM's for what goes to this peer.
	SignatureStyle ucri.SignatureStyle
}

// Hub is another UCRM at whose Client API this one acts for members of its subtrees.
type Hub struct {
	// Name identifies it in the store, so a new name is a new hub. It has no spaces.
	Name string
	// URL is the base of its Client API, and Username and Password are our login there.
	URL      string
	Username string
	Password string
	TLS      *tls.Config
	// HTTPClient, if set, makes the connections in place of the UCRM, and brings its own TLS.
	HTTPClient *http.Client
	// OIDs are the members that the login may act as. Only they can reach the hub's participants.
	OIDs []ucri.OID
	// SignatureStyle overrides the UCRM's for what goes to this hub.
	SignatureStyle ucri.SignatureStyle
}

// Subtree is a range of OIDs that the embedding program serves through a
// [Session]. Its root and members are listed as clients, with the UCRM's key.
type Subtree struct {
	Root ucri.OID
	Name string
	// Apps are what the root and all members can receive.
	Apps []ucri.App
	// RootHasNoApps makes Apps apply to the members alone. The root then takes only receipts.
	RootHasNoApps bool
	Members       []Member
	// Resolve, if set, recognises further members. They join the registry on first use.
	Resolve func(ucri.OID) (Member, bool)
}

// Member is a participant in a Subtree.
type Member struct {
	OID  ucri.OID
	Name string
	// Operator holds what differs from the UCRM's.
	Operator Operator
}

// Limits bound what a UCRM takes and gives. Zero means the default.
type Limits struct {
	MaxRequestBytes    int // 1 MiB
	MaxDepth           int // 64 levels of JSON
	MaxWaiting         int // 100,000 messages for one destination
	MaxReceiveMessages int // 1,000 in one answer
	MaxReceiveBytes    int // 8 MiB in one answer
	MaxJoinedMembers   int // 10,000 in one subtree, beside those listed

	// MaxWaitingBytes bounds all messages that have not ended. The default is half
	// of the space that an SQLite store has, and 8 GiB on PostgreSQL.
	MaxWaitingBytes int64
	// MaxSourceBytes bounds those of one source. The default is a quarter of MaxWaitingBytes.
	MaxSourceBytes int64
}

// Retention says how long records are kept. Zero means the default.
type Retention struct {
	Audit       time.Duration // 90 days; a message's record stays at least 24 hours
	DeadLetters time.Duration // 30 days
	Links       time.Duration // 90 days
}

func (c Config) withDefaults() (Config, error) {
	const day = 24 * time.Hour
	c.Limits = Limits{
		MaxRequestBytes:    cmp.Or(c.Limits.MaxRequestBytes, 1<<20),
		MaxDepth:           cmp.Or(c.Limits.MaxDepth, 64),
		MaxWaiting:         cmp.Or(c.Limits.MaxWaiting, 100_000),
		MaxReceiveMessages: cmp.Or(c.Limits.MaxReceiveMessages, 1000),
		MaxReceiveBytes:    cmp.Or(c.Limits.MaxReceiveBytes, 8<<20),
		MaxJoinedMembers:   cmp.Or(c.Limits.MaxJoinedMembers, 10_000),
		MaxWaitingBytes:    c.Limits.MaxWaitingBytes,
		MaxSourceBytes:     c.Limits.MaxSourceBytes,
	}
	c.Retention = Retention{
		Audit:       cmp.Or(c.Retention.Audit, 90*day),
		DeadLetters: cmp.Or(c.Retention.DeadLetters, 30*day),
		Links:       cmp.Or(c.Retention.Links, 90*day),
	}
	c.Version = cmp.Or(c.Version, "unknown")
	if c.NodeName == "" {
		c.NodeName, _ = os.Hostname()
	}
	if c.Logger == nil {
		c.Logger = slog.New(slog.DiscardHandler)
	}
	var err error
	if c.Schemas == nil {
		c.Schemas, err = schemas.Load()
	}
	return c, errors.Join(err, c.checkOIDs(), c.checkPeerSubtrees(), c.checkHubs(), c.checkAccounts(), c.checkSigning(), c.checkAmounts())
}

func (c *Config) location() store.Location {
	return store.Location{DataDir: c.DataDir, PostgresURL: c.PostgresURL}
}
