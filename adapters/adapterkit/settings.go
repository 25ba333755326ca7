// Package adapterkit holds what most adapters need: the settings of connections
// and listeners with their TLS, reconnecting, polling and state reporting.
package adapterkit

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/batching"
	"ucrigw/internal/secret"
	"ucrigw/internal/tlsconfig"
)

const (
	defaultTimeout = 5 * time.Second
	minTimeout     = time.Second
	maxTimeout     = 5 * time.Minute

	defaultMessageBytes = 16 << 20
	// maxMessageBytes stays below the size at which Kafka hangs up on a request.
	maxMessageBytes = 64 << 20
)

// ClientTLS is the `tls` block of an outgoing connection: ca_file, cert_file, key_file, crl_file and server_name.
type ClientTLS = tlsconfig.Client

// Settings are the keys of an adapter that opens connections. Embed them with `yaml:",inline"`.
type Settings struct {
	TLS             *ClientTLS    `yaml:"tls" doc:"TLS for the connections that the gateway opens. {} trusts the system's authorities."`
	Plaintext       bool          `yaml:"plaintext" doc:"Allows unencrypted connections to other machines."`
	Timeout         time.Duration `yaml:"timeout" doc:"How long the other side may owe an answer before the connection counts as down. Default: 5s."`
	MaxMessageBytes int           `yaml:"max_message_bytes" doc:"A larger message is not published but becomes a dead letter. Default: 16777216."`
}

// Dialer checks the settings, fills in their defaults and reads the TLS files.
// The dialer is never nil.
func (s *Settings) Dialer(block adapters.Settings) (*Dialer, error) {
	var problems []error
	s.Timeout = cmp.Or(s.Timeout, defaultTimeout)
	if s.Timeout < minTimeout || s.Timeout > maxTimeout {
		problems = append(problems, block.Errorf("timeout", "timeout is out of range; use 1s to 5m"))
	}
	s.MaxMessageBytes = cmp.Or(s.MaxMessageBytes, defaultMessageBytes)
	if s.MaxMessageBytes < 0 || s.MaxMessageBytes > maxMessageBytes {
		problems = append(problems, block.Errorf("max_message_bytes", "max_message_bytes is out of range; use 1 to %d", maxMessageBytes))
	}
	config, err := cmp.Or(s.TLS, &ClientTLS{}).Config(block.Path)
	problems = append(problems, placeTLSError(block, "tls.", err))
	return &Dialer{Target: "broker", tls: config, plaintext: s.Plaintext, timeout: s.Timeout}, errors.Join(problems...)
}

// placeTLSError makes an error of a `tls` block point at its key.
func placeTLSError(block adapters.Settings, prefix string, err error) error {
	if fault, ok := errors.AsType[*tlsconfig.Error](err); ok {
		return block.Errorf(prefix+fault.Key, "%v", fault)
	}
	return err
}

// Login is a user name and its password.
type Login struct {
	Username     string `yaml:"username" doc:"User name."`
	Password     string `yaml:"password" doc:"Its password. Prefer password_file or ${VARIABLE}."`
	PasswordFile string `yaml:"password_file" doc:"File that holds the password."`
}

// Resolve reads the password's file into Password. The keys' names begin with prefix.
func (l *Login) Resolve(block adapters.Settings, prefix string) error {
	password, err := secret.Resolve("password", l.Password, block.Path(l.PasswordFile))
	if err != nil {
		return block.Errorf(prefix+"password_file", "%v", err)
	}
	l.Password = password
	if l.Username == "" && password != "" {
		return block.Errorf(prefix+"username", "a password is given without a user name; add username")
	}
	return nil
}

// Sendable returns the messages before the first one that is too large or whose
// topic fails checkTopic, and the refusal of that one.
func (s *Settings) Sendable(messages []adapters.Message, checkTopic func(string) error) ([]adapters.Message, error) {
	for i, message := range messages {
		if err := checkTopic(message.Topic); err != nil {
			return messages[:i], &adapters.RefusedError{Reason: err.Error()}
		}
		if size := batching.Size(message); size > s.MaxMessageBytes {
			reason := fmt.Sprintf("the message has %d bytes, and max_message_bytes allows %d", size, s.MaxMessageBytes)
			return messages[:i], &adapters.RefusedError{Reason: reason}
		}
	}
	return messages, nil
}
