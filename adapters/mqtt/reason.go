package mqtt

import (
	"fmt"

	"github.com/eclipse/paho.golang/packets"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

// reasonCode is why an MQTT 5 broker turns something down. A code means the same
// in every kind of packet. The text that a broker may add is left out, since it
// could quote a payload.
type reasonCode byte

var reasonTexts = map[reasonCode]string{
	packets.DisconnectNotAuthorized:           "not authorized; check the user's rights at the broker",
	packets.ConnackUnsupportedProtocolVersion: "it does not speak MQTT 5; remove `protocol: 5`",
	packets.ConnackServerUnavailable:          "it is not available",
	packets.DisconnectServerBusy:              "it is busy",
	packets.ConnackBanned:                     "this client is banned",
	packets.DisconnectServerShuttingDown:      "it is shutting down",
	packets.DisconnectKeepAliveTimeout:        "it has not heard from the gateway in time",
	packets.DisconnectSessionTakenOver:        "another client has connected with the same client id",
	packets.DisconnectTopicNameInvalid:        "it does not accept the topic",
	packets.DisconnectPacketTooLarge:          "too large; check the broker's size limit",
	packets.DisconnectMessageRateTooHigh:      "too many messages at a time",
	packets.DisconnectQuotaExceeded:           "a quota or a queue is full",
	packets.DisconnectAdministrativeAction:    "its administrator has asked for it",
	packets.DisconnectPayloadFormatInvalid:    "it does not accept the payload's format",
	packets.DisconnectRetainNotSupported:      "it does not allow retained messages",
	packets.DisconnectUseAnotherServer:        "it refers to another server",
	packets.DisconnectServerMoved:             "it has moved",
	packets.DisconnectConnectionRateExceeded:  "too many connections at a time",
}

func (code reasonCode) String() string {
	if text, known := reasonTexts[code]; known {
		return fmt.Sprintf("%s (reason code 0x%02X)", text, byte(code))
	}
	return fmt.Sprintf("reason code 0x%02X", byte(code))
}

// publishError returns what the code means in the answer to a publication.
func (code reasonCode) publishError() error {
	switch code {
	case packets.PubackSuccess:
		return nil
	case packets.PubackNoMatchingSubscribers:
		return errNoSubscriber
	case packets.PubackNotAuthorized, packets.PubackTopicNameInvalid, packets.PubackPayloadFormatInvalid, packets.DisconnectPacketTooLarge:
		return &adapters.RefusedError{Reason: fmt.Sprint("the broker refuses the message: ", code)}
	}
	return fmt.Errorf("the broker does not take the message for now: %s", code)
}

// disconnectError is a hang-up for which the broker has given a reason.
type disconnectError struct{ code reasonCode }

func (e disconnectError) Error() string { return fmt.Sprintf("%v: %s", adapterkit.ErrHungUp, e.code) }
func (disconnectError) Unwrap() error   { return adapterkit.ErrHungUp }
