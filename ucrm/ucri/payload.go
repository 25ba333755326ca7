package ucri

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// The content types of a payload.
const (
	ContentJSON      = "application/json"
	ContentEncrypted = "application/jose"
)

// MessageType names a message of an app, written app/version/schema.
type MessageType struct {
	App     string
	Version string
	Schema  string
}

// ParseMessageType reads text such as incident_transfer/1.0/incident.
func ParseMessageType(text string) (MessageType, error) {
	parts := strings.Split(text, "/")
	if len(parts) != 3 || slices.Contains(parts, "") {
		return MessageType{}, fmt.Errorf("%q is not a message type; write app/version/message, such as incident_transfer/1.0/incident", text)
	}
	return MessageType{App: parts[0], Version: parts[1], Schema: parts[2]}, nil
}

func (t MessageType) String() string { return t.App + "/" + t.Version + "/" + t.Schema }

// Payload is an app's message. Data is JSON text, and travels byte for byte.
type Payload struct {
	Type        MessageType
	ContentType string
	Data        string

	// A later minor version may add members, and the signature covers them.
	unknown string
}

// NewPayload wraps the JSON text of a message.
func NewPayload(messageType MessageType, data string) Payload {
	return Payload{Type: messageType, ContentType: ContentJSON, Data: data}
}

type wirePayload struct {
	AppID       string         `json:"appId"`
	AppVersion  string         `json:"appVersion"`
	SchemaID    string         `json:"schemaId"`
	ContentType string         `json:"contentType"`
	Data        string         `json:"data"`
	Unknown     jsontext.Value `json:",embed"`
}

// MarshalJSON writes the standard's form, with any unknown members that were read.
func (p Payload) MarshalJSON() ([]byte, error) {
	return json.Marshal(wirePayload{
		AppID: p.Type.App, AppVersion: p.Type.Version, SchemaID: p.Type.Schema,
		ContentType: p.ContentType, Data: p.Data, Unknown: jsontext.Value(p.unknown),
	})
}

// UnmarshalJSON reads the standard's form.
func (p *Payload) UnmarshalJSON(text []byte) error {
	var wire wirePayload
	if err := json.Unmarshal(text, &wire); err != nil {
		return err
	}
	*p = Payload{
		Type:        MessageType{App: wire.AppID, Version: wire.AppVersion, Schema: wire.SchemaID},
		ContentType: wire.ContentType, Data: wire.Data, unknown: string(wire.Unknown),
	}
	return nil
}
