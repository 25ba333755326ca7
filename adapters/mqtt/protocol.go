package mqtt

import (
	"io"
	"time"

	"ucrigw/adapters"
)

const atLeastOnce = 1

// protocol encodes and decodes the packets of one version of MQTT. Everything
// else is the same for both versions, and is the job of [connection].
//
// Only paho's packet types are used, not its clients. The client for 3.1.1 hides
// the answers to pings and can report a publication as done that no broker has
// confirmed. The one for MQTT 5 sends acknowledgements on a timer.
type protocol interface {
	connect(options connectOptions) ([]byte, error)
	publish(id uint16, message adapters.Message, retained bool) ([]byte, error)
	subscribe(id uint16, filter string) ([]byte, error)
	unsubscribe(id uint16, filter string) ([]byte, error)

	// readConnack reads the answer to connect. A refused login is an error.
	readConnack(r io.Reader) (connack, error)
	// read reads any later packet and hands it to c.
	read(r io.Reader, c *connection) error

	// window returns the first messages, as many as one caller may have unconfirmed.
	window(messages []adapters.Message) []adapters.Message
}

// connectOptions is the content of a CONNECT packet.
type connectOptions struct {
	clientID           string
	username, password string
	keepAlive          time.Duration
	// persistent resumes the client id's session and keeps it afterwards. Without
	// it, the broker deletes that session with all that is queued in it.
	persistent bool
	// will, if set, is published retained when the connection breaks.
	will *adapters.Message
}

// connack is what a broker says when it accepts a login. Only MQTT 5 tells the
// limits, and zero stands for none.
type connack struct {
	// resumed says that the broker still had the session.
	resumed        bool
	maxPacketBytes int
	maxUnanswered  int
	keepAlive      time.Duration
	sessionExpiry  time.Duration
}

// The first bytes of the packets that are the same in both versions.
const (
	typeConnack    = 0x20
	typePuback     = 0x40
	typePubrec     = 0x50
	typePubcomp    = 0x70
	typePingreq    = 0xC0
	typeDisconnect = 0xE0
)

func emptyPacket(packetType byte) []byte { return []byte{packetType, 0} }

func appendAck(packets []byte, packetType byte, id uint16) []byte {
	return append(packets, packetType, 2, byte(id>>8), byte(id))
}
