package mqtt

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/eclipse/paho.golang/packets"

	"ucrigw/adapters"
	"ucrigw/internal/display"
)

// neverExpires is the session expiry that MQTT 3.1.1 implies. The default of
// MQTT 5 would end the session with the connection.
const neverExpires uint32 = math.MaxUint32

// errNoSubscriber is the answer to a message that the broker has accepted and dropped.
var errNoSubscriber = errors.New("nobody subscribes to the topic, so the broker has dropped the message (reason code 0x10)")

// protocol5 is MQTT 5. Headers travel as user properties.
type protocol5 struct{}

// connect names no maximum packet size, since a broker silently drops what exceeds it.
func (protocol5) connect(options connectOptions) ([]byte, error) {
	p := &packets.Connect{
		ProtocolName: "MQTT", ProtocolVersion: 5,
		ClientID: options.clientID, CleanStart: !options.persistent,
		KeepAlive: uint16(options.keepAlive / time.Second),
		Username:  options.username, UsernameFlag: options.username != "",
		Password: []byte(options.password), PasswordFlag: options.password != "",
	}
	if options.persistent {
		p.Properties = &packets.Properties{SessionExpiryInterval: new(neverExpires)}
	}
	if will := options.will; will != nil {
		p.WillFlag, p.WillRetain, p.WillQOS = true, true, atLeastOnce
		p.WillTopic, p.WillMessage = will.Topic, will.Payload
	}
	return encode5(p)
}

func (protocol5) publish(id uint16, message adapters.Message, retained bool) ([]byte, error) {
	properties := &packets.Properties{}
	for _, name := range slices.Sorted(maps.Keys(message.Headers)) {
		value := message.Headers[name]
		if max(len(name), len(value)) > maxStringBytes || !display.IsPlain(name) || !display.IsPlain(value) {
			return nil, &adapters.RefusedError{Reason: fmt.Sprintf(
				"the header %.40q is longer than 65535 bytes, holds a control character or is not UTF-8", name)}
		}
		properties.User = append(properties.User, packets.User{Key: name, Value: value})
	}
	return encode5(&packets.Publish{
		PacketID: id, QoS: atLeastOnce, Retain: retained, Topic: message.Topic, Payload: message.Payload, Properties: properties,
	})
}

func (protocol5) subscribe(id uint16, filter string) ([]byte, error) {
	return encode5(&packets.Subscribe{PacketID: id, Subscriptions: []packets.SubOptions{{Topic: filter, QoS: atLeastOnce}}})
}

func (protocol5) unsubscribe(id uint16, filter string) ([]byte, error) {
	return encode5(&packets.Unsubscribe{PacketID: id, Topics: []string{filter}})
}

func encode5(p packets.Packet) ([]byte, error) {
	var buffer bytes.Buffer
	_, err := p.WriteTo(&buffer)
	return buffer.Bytes(), err
}

func (protocol5) readConnack(r io.Reader) (connack, error) {
	packet, err := packets.ReadPacket(r)
	if err != nil {
		// An older broker hangs up, or answers with a packet of its own version.
		return connack{}, fmt.Errorf("%w (does it speak MQTT 5?)", simplify(err))
	}
	p, ok := packet.Content.(*packets.Connack)
	switch {
	case !ok:
		return connack{}, errNotMQTT
	case p.ReasonCode == packets.ConnackNotAuthorized, p.ReasonCode == packets.ConnackBadUsernameOrPassword:
		return connack{}, errLoginRefused
	case p.ReasonCode == packets.ConnackInvalidClientID:
		return connack{}, errClientIDRefused
	case p.ReasonCode != packets.ConnackSuccess:
		return connack{}, fmt.Errorf("the broker refuses the connection: %s", reasonCode(p.ReasonCode))
	case p.Properties.MaximumQOS != nil && *p.Properties.MaximumQOS < atLeastOnce:
		return connack{}, errors.New("the broker offers only QoS 0, which confirms nothing; allow QoS 1 there")
	}
	accepted := connack{
		resumed:        p.SessionPresent,
		maxPacketBytes: int(min(orZero(p.Properties.MaximumPacketSize), math.MaxInt32)),
		maxUnanswered:  int(orZero(p.Properties.ReceiveMaximum)),
		keepAlive:      time.Duration(orZero(p.Properties.ServerKeepAlive)) * time.Second,
	}
	if expiry := p.Properties.SessionExpiryInterval; expiry != nil && *expiry != neverExpires {
		accepted.sessionExpiry = time.Duration(max(*expiry, 1)) * time.Second
	}
	return accepted, nil
}

func orZero[T uint16 | uint32](property *T) T {
	if property == nil {
		return 0
	}
	return *property
}

func (protocol5) read(r io.Reader, c *connection) error {
	packet, err := packets.ReadPacket(r)
	if err != nil {
		return err
	}
	switch p := packet.Content.(type) {
	case *packets.Publish:
		message := adapters.Message{Topic: p.Topic, Headers: headers(p.Properties.User), Payload: p.Payload}
		c.onPublish(adapters.Delivery{Message: message, Retained: p.Retain, Redelivered: p.Duplicate}, p.PacketID, p.QoS)
	case *packets.Puback:
		c.onAnswer(p.PacketID, reasonCode(p.ReasonCode).publishError())
	case *packets.Suback:
		c.onAnswer(p.PacketID, checkGranted(p.Reasons))
	case *packets.Unsuback:
		c.onAnswer(p.PacketID, nil)
	case *packets.Pubrel:
		c.onPubrel(p.PacketID)
	case *packets.Pingresp:
		c.onPong()
	case *packets.Disconnect:
		return disconnectError{reasonCode(p.ReasonCode)}
	}
	return nil
}

func headers(properties []packets.User) map[string]string {
	if len(properties) == 0 {
		return nil
	}
	headers := make(map[string]string, len(properties))
	for _, property := range properties {
		headers[property.Key] = property.Value
	}
	return headers
}

// window is one message. The broker may turn it down and take the next, which
// would then overtake it, and be sent a second time as well.
func (protocol5) window(messages []adapters.Message) []adapters.Message { return messages[:1] }
