package config

import (
	"time"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/listening"
	"ucrigw/internal/tlsconfig"
	"ucrigw/internal/yamlfile"
	"ucrigw/ucrm/ucri"
)

// document is the file as it is written. The JSON Schema is made from it.
type document struct {
	yamlfile.Origin

	Version  string        `yaml:"version" required:"true" doc:"Version of this file's format: 1."`
	OID      oid           `yaml:"oid" required:"true" doc:"The gateway's own OID as a UCRM."`
	Name     string        `yaml:"name" required:"true" doc:"The gateway's name in the registry."`
	Operator operatorBlock `yaml:"operator" required:"true" doc:"Who runs the gateway, and whom to call."`

	DataDir string `yaml:"data_dir" doc:"Folder for the SQLite store and the admin token. Default: data."`
	Store   string `yaml:"store" doc:"postgres:// URL of a store that several nodes share. Default: SQLite in data_dir."`
	Node    string `yaml:"node" doc:"This node's name, where several share a store. Default: the host's name."`

	SchemaDirs     []string     `yaml:"schema_dirs" doc:"Folders of APP/VERSION/NAME.schema.json that add to and replace the built-in apps."`
	AllowEncrypted bool         `yaml:"allow_encrypted" doc:"Pass application/jose payloads on, although they cannot be validated."`
	Signing        signingBlock `yaml:"signing" doc:"How the gateway signs receipts and the messages of legacy stations."`

	Listen       listenBlock        `yaml:"listen" required:"true" doc:"Where the gateway listens. Listeners with one address share the socket."`
	Participants []participantBlock `yaml:"participants" doc:"Control rooms that use the Client API."`
	Accounts     []accountBlock     `yaml:"accounts" doc:"Logins to the Client API."`
	Admins       []adminBlock       `yaml:"admins" doc:"Logins to the console and the admin API."`
	LDAP         *ldapBlock         `yaml:"ldap" doc:"A directory, such as Active Directory, whose users may log in to the console and the admin API."`
	OIDC         *oidcBlock         `yaml:"oidc" doc:"An OpenID provider whose users may log in to the console."`
	Peers        []peerBlock        `yaml:"peers" doc:"Other UCRMs."`
	Hubs         []hubBlock         `yaml:"hubs" doc:"UCRMs that offer only the Client API, at which the gateway is a client for its stations."`
	Networks     []networkBlock     `yaml:"networks" doc:"Legacy networks."`

	Alerts alertsBlock `yaml:"alerts" doc:"How people learn that something needs attention."`

	Limits    limitsBlock    `yaml:"limits" doc:"What the gateway refuses as too much."`
	Retention retentionBlock `yaml:"retention" doc:"How long records are kept, such as 90d or 12h."`
	Log       logBlock       `yaml:"log" doc:"The log, which goes to standard error."`
}

type operatorBlock struct {
	Name      string `yaml:"name" required:"true" doc:"The organisation's name."`
	ShortName string `yaml:"short_name" doc:"Its abbreviation. Default: the name."`
	Phone     string `yaml:"phone" doc:"Telephone number of technical support."`
	Email     string `yaml:"email" doc:"E-mail address of technical support."`
	Address   string `yaml:"address" doc:"Postal address of technical support."`
}

// partialOperator is an operatorBlock whose gaps the gateway's own fills.
type partialOperator struct {
	Name      string `yaml:"name" doc:"The organisation's name."`
	ShortName string `yaml:"short_name" doc:"Its abbreviation."`
	Phone     string `yaml:"phone" doc:"Telephone number of technical support."`
	Email     string `yaml:"email" doc:"E-mail address of technical support."`
	Address   string `yaml:"address" doc:"Postal address of technical support."`
}

type signingBlock struct {
	KeyFile string              `yaml:"key_file" doc:"RSA private key, PEM or JWK. Default: one that is made on first start and kept in the store."`
	Style   ucri.SignatureStyle `yaml:"style" enum:"reference,spec" doc:"What is hashed. Default: reference, which the standard's reference UCRM accepts."`
}

type listenBlock struct {
	Client *apiListener   `yaml:"client" required:"true" doc:"The Client API, for control rooms."`
	P2P    *apiListener   `yaml:"p2p" doc:"The P2P API, for other UCRMs."`
	Admin  *listenerBlock `yaml:"admin" doc:"Health, metrics, the admin API and the console."`
}

type listenerBlock struct {
	yamlfile.Origin

	Address        string             `yaml:"address" required:"true" doc:"host:port. An empty host means all addresses; port 0 means a free one."`
	TLS            *tlsconfig.Server  `yaml:"tls" doc:"Certificate files. They are read again when they change."`
	Plaintext      bool               `yaml:"plaintext" doc:"Listen without TLS: only on loopback, or behind trusted_proxies."`
	TrustedProxies []listening.Prefix `yaml:"trusted_proxies" doc:"Addresses or ranges whose X-Forwarded-For and role header are believed."`
}

type apiListener struct {
	Listener   listenerBlock `yaml:",inline"`
	RoleHeader string        `yaml:"role_header" doc:"Header in which a trusted proxy names the caller's role, KT or UCRM."`
}

type participantBlock struct {
	yamlfile.Origin

	OID         oid             `yaml:"oid" required:"true" doc:"The participant's OID."`
	Name        string          `yaml:"name" required:"true" doc:"Its name in the registry."`
	Apps        []string        `yaml:"apps" doc:"What it can receive, as app/version."`
	Unsupported []string        `yaml:"unsupported" doc:"Optional messages of those apps that it cannot receive, as app/version/message."`
	KeyFile     string          `yaml:"key_file" doc:"Its RSA public key: PEM, a certificate or a JWK."`
	Unsigned    bool            `yaml:"unsigned" doc:"It does not sign its messages."`
	Operator    partialOperator `yaml:"operator" doc:"Default: the gateway's operator."`
}

// foreignLogin is the gateway's login somewhere else.
type foreignLogin struct {
	yamlfile.Origin

	Username     string `yaml:"username" required:"true" doc:"The user name."`
	Password     string `yaml:"password" doc:"The password, or ${NAME} for an environment variable."`
	PasswordFile string `yaml:"password_file" doc:"A file that holds the password."`
}

// ownLogin is someone's login at the gateway.
type ownLogin struct {
	Login        foreignLogin `yaml:",inline"`
	PasswordHash string       `yaml:"password_hash" doc:"The password's bcrypt hash, from ucrigw hash-password."`
}

type adminBlock struct {
	Login ownLogin      `yaml:",inline"`
	Role  adminapi.Role `yaml:"role" enum:"viewer,operator,admin" doc:"A viewer sees no payload and changes nothing. An operator also deals with dead letters. Default: admin."`
}

type accountBlock struct {
	yamlfile.Origin

	Login       ownLogin `yaml:",inline"`
	OIDs        []oid    `yaml:"oids" required:"true" doc:"The participants that this account may send and receive as."`
	MaxSendRate int      `yaml:"max_send_rate" doc:"Most messages that it may send in a second. Default: no limit."`
}

type peerBlock struct {
	yamlfile.Origin

	OID            oid                 `yaml:"oid" required:"true" doc:"The peer's own OID."`
	URL            string              `yaml:"url" required:"true" doc:"Base of its P2P API, such as https://host/ucrm/p2p/v0."`
	Login          foreignLogin        `yaml:"login" required:"true" doc:"Our login there."`
	Account        *ownLogin           `yaml:"account" doc:"Its login here."`
	TokenLifetime  time.Duration       `yaml:"token_lifetime" doc:"How long the tokens of its account are good, for a peer that never logs in again. Default: 1h."`
	MaxSendRate    int                 `yaml:"max_send_rate" doc:"Most messages that it may send here in a second. Default: no limit."`
	TLS            *tlsconfig.Client   `yaml:"tls" doc:"Whom to trust, and the certificate to present."`
	Plaintext      bool                `yaml:"plaintext" doc:"Allow an http:// URL that is not on loopback."`
	Subtrees       []oid               `yaml:"subtrees" doc:"OIDs below these go to this peer even where its registry does not list them."`
	SignatureStyle ucri.SignatureStyle `yaml:"signature_style" enum:"reference,spec" doc:"Overrides signing.style for this peer."`
}

type networkBlock struct {
	yamlfile.Origin

	Name    string     `yaml:"name" required:"true" doc:"Short name for logs and metrics, and for the default client id or group."`
	Mapping string     `yaml:"mapping" required:"true" doc:"The mapping file."`
	Adapter *yaml.Node `yaml:"adapter" required:"true" doc:"The protocol, in type, and its settings."`
	MaxAge  maxAge     `yaml:"max_age" doc:"How old a message may be when it arrives, such as 15m, or off. Default: its timeout."`
}

type limitsBlock struct {
	MaxRequestBytes    size `yaml:"max_request_bytes" doc:"Largest request or legacy payload. Unless it is set, a mapping of version 2 takes 8MiB. Default: 1MiB."`
	MaxDepth           int  `yaml:"max_depth" doc:"Deepest nesting in a message. Default: 64."`
	MaxWaiting         int  `yaml:"max_waiting" doc:"Most messages that wait for one destination. Default: 100000."`
	MaxWaitingBytes    size `yaml:"max_waiting_bytes" doc:"Most bytes that wait in all. Default: half of the disk's space; 8GiB on PostgreSQL."`
	MaxSourceBytes     size `yaml:"max_source_bytes" doc:"Most bytes that wait from one source. Default: a quarter of max_waiting_bytes."`
	MaxReceiveMessages int  `yaml:"max_receive_messages" doc:"Most messages in one answer to receive. Default: 1000."`
	MaxReceiveBytes    size `yaml:"max_receive_bytes" doc:"Largest answer to receive. Default: 8MiB."`
	MaxJoinedStations  int  `yaml:"max_joined_stations" doc:"Most stations of one network that join the registry by an address rule. Default: 10000."`
}

type retentionBlock struct {
	Audit       time.Duration `yaml:"audit" doc:"The audit trail. Default: 90d."`
	DeadLetters time.Duration `yaml:"dead_letters" doc:"Dead letters, which hold payloads. Default: 30d."`
	Links       time.Duration `yaml:"links" doc:"Links between legacy incident numbers and UUIDs. Default: 90d."`
}

type logBlock struct {
	Level  string `yaml:"level" enum:"debug,info,warn,error" doc:"Default: info."`
	Format string `yaml:"format" enum:"text,json" doc:"Default: text."`
}
