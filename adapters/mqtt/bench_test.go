package mqtt_test

import (
	"testing"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/mqtt"
	"ucrigw/internal/test/testenv/mosquitto"
)

func BenchmarkPublish(b *testing.B) {
	server := mosquitto.Start(b, mosquitto.Options{})
	client := paho.NewClient(paho.NewClientOptions().AddBroker("tcp://" + server.Address))
	if token := client.Connect(); token.Wait() && token.Error() != nil {
		b.Fatal(token.Error())
	}
	defer client.Disconnect(0)
	harness.BenchmarkPublish(b, harness.Connect(b, mqtt.Plugin(), block(server.Address)), topic, func(batch []adapters.Message) error {
		var last paho.Token
		for _, message := range batch {
			last = client.Publish(message.Topic, 1, false, message.Payload)
		}
		last.Wait()
		return last.Error()
	})
}
