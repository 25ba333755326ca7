package mqtt

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/batching"
)

// protocol311 is MQTT 3.1.1.
type protocol311 struct{}

func (protocol311) connect(options connectOptions) ([]byte, error) {
	p := packets.NewControlPacket(packets.Connect).(*packets.ConnectPacket)
	p.ProtocolName, p.ProtocolVersion = "MQTT", 4
	p.ClientIdentifier, p.CleanSession = options.clientID, !options.persistent
	p.Keepalive = uint16(options.keepAlive / time.Second)
	p.Username, p.UsernameFlag = options.username, options.username != ""
	p.Password, p.PasswordFlag = []byte(options.password), options.password != ""
	if will := options.will; will != nil {
		p.WillFlag, p.WillRetain, p.WillQos = true, true, atLeastOnce
		p.WillTopic, p.WillMessage = will.Topic, will.Payload
	}
	return encode311(p)
}

// publish does without paho, which would copy the payload twice. [checkTopic] has seen the topic.
func (protocol311) publish(id uint16, message adapters.Message, retained bool) ([]byte, error) {
	const maxHeaderBytes = 5
	first := byte(packets.Publish<<4 | atLeastOnce<<1)
	if retained {
		first |= 1
	}
	length := 2 + len(message.Topic) + 2 + len(message.Payload)
	packet := append(make([]byte, 0, maxHeaderBytes+length), first)
	packet = binary.AppendUvarint(packet, uint64(length))
	packet = append(binary.BigEndian.AppendUint16(packet, uint16(len(message.Topic))), message.Topic...)
	return append(binary.BigEndian.AppendUint16(packet, id), message.Payload...), nil
}

func (protocol311) subscribe(id uint16, filter string) ([]byte, error) {
	p := packets.NewControlPacket(packets.Subscribe).(*packets.SubscribePacket)
	p.MessageID, p.Topics, p.Qoss = id, []string{filter}, []byte{atLeastOnce}
	return encode311(p)
}

func (protocol311) unsubscribe(id uint16, filter string) ([]byte, error) {
	p := packets.NewControlPacket(packets.Unsubscribe).(*packets.UnsubscribePacket)
	p.MessageID, p.Topics = id, []string{filter}
	return encode311(p)
}

func encode311(p packets.ControlPacket) ([]byte, error) {
	var buffer bytes.Buffer
	err := p.Write(&buffer)
	return buffer.Bytes(), err
}

func (protocol311) readConnack(r io.Reader) (connack, error) {
	packet, err := packets.ReadPacket(r)
	if err != nil {
		return connack{}, simplify(err)
	}
	p, ok := packet.(*packets.ConnackPacket)
	if !ok {
		return connack{}, errNotMQTT
	}
	switch p.ReturnCode {
	case packets.Accepted:
		return connack{resumed: p.SessionPresent}, nil
	case packets.ErrRefusedNotAuthorised, packets.ErrRefusedBadUsernameOrPassword:
		return connack{}, errLoginRefused
	case packets.ErrRefusedIDRejected:
		return connack{}, errClientIDRefused
	case packets.ErrRefusedBadProtocolVersion:
		return connack{}, errors.New("the broker does not speak MQTT 3.1.1; try `protocol: 5`")
	}
	return connack{}, fmt.Errorf("the broker is not available (return code %d)", p.ReturnCode)
}

func (protocol311) read(r io.Reader, c *connection) error {
	packet, err := packets.ReadPacket(r)
	if err != nil {
		return err
	}
	switch p := packet.(type) {
	case *packets.PublishPacket:
		message := adapters.Message{Topic: p.TopicName, Payload: p.Payload}
		c.onPublish(adapters.Delivery{Message: message, Retained: p.Retain, Redelivered: p.Dup}, p.MessageID, p.Qos)
	case *packets.PubackPacket:
		c.onAnswer(p.MessageID, nil)
	case *packets.SubackPacket:
		c.onAnswer(p.MessageID, checkGranted(p.ReturnCodes))
	case *packets.UnsubackPacket:
		c.onAnswer(p.MessageID, nil)
	case *packets.PubrelPacket:
		c.onPubrel(p.MessageID)
	case *packets.PingrespPacket:
		c.onPong()
	case *packets.DisconnectPacket:
		// The standard does not let a broker send this, but mochi does.
		return adapterkit.ErrHungUp
	}
	return nil
}

func (protocol311) window(messages []adapters.Message) []adapters.Message {
	return batching.Window(messages)
}
