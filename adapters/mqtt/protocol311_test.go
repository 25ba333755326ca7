package mqtt

import (
	"bytes"
	"testing"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"ucrigw/adapters"
)

func TestPublishPacketEqualsPahos(t *testing.T) {
	const topic = "wache/Lübeck"
	// The packet's length takes one more byte at each power of 128.
	for i, length := range []int{4 + len(topic), 127, 128, 1<<14 - 1, 1 << 14, 1<<21 - 1, 1 << 21} {
		payload, retained := bytes.Repeat([]byte("x"), length-4-len(topic)), i%2 == 0
		got, err := protocol311{}.publish(0x1234, adapters.Message{Topic: topic, Payload: payload}, retained)
		want, _ := encode311(&packets.PublishPacket{
			FixedHeader: packets.FixedHeader{MessageType: packets.Publish, Qos: atLeastOnce, Retain: retained},
			MessageID:   0x1234, TopicName: topic, Payload: payload,
		})
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("length %d: got %.30q and the error %v, want %.30q", length, got, err, want)
		}
	}
}
