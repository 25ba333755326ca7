package wire

import (
	"bytes"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
)

// member is a part of an object, as the sender wrote it.
type member struct {
	name  string
	value []byte
}

// appendPassedOn appends the members of a request that travel unchanged, each
// with a comma after it.
func appendPassedOn(stored, text []byte, decoded Object) ([]byte, error) {
	members, err := readMembers(text)
	if err != nil {
		return nil, err
	}
	members = slices.DeleteFunc(members, func(m member) bool { return writtenByUs(m.name) })
	// All of them are required, so any further member is unknown.
	const standardPayloadMembers = 5
	if len(decoded.Object("payload")) > standardPayloadMembers {
		payload := &members[slices.IndexFunc(members, func(m member) bool { return m.name == "payload" })]
		inner, err := readMembers(payload.value)
		if err != nil {
			return nil, err
		}
		payload.value = appendUnknownFirst([]byte{'{'}, inner, standardInPayload)
		payload.value[len(payload.value)-1] = '}'
	}
	return appendUnknownFirst(stored, members, standardInEnvelope), nil
}

// readMembers splits an object. The values are parts of its text.
func readMembers(object []byte) ([]member, error) {
	decoder := jsontext.NewDecoder(bytes.NewBuffer(object), jsontext.AllowDuplicateNames(true))
	if _, err := decoder.ReadToken(); err != nil {
		return nil, err
	}
	const usual = 10
	members := make([]member, 0, usual)
	for decoder.PeekKind() != '}' {
		token, err := decoder.ReadToken()
		if err != nil {
			return nil, err
		}
		name := token.String()
		value, err := decoder.ReadValue()
		if err != nil {
			return nil, err
		}
		end := int(decoder.InputOffset())
		members = append(members, member{name, object[end-len(value) : end]})
	}
	return members, nil
}

func appendUnknownFirst(text []byte, members []member, standard func(name string) bool) []byte {
	for _, wanted := range [...]bool{false, true} {
		for _, m := range members {
			if standard(m.name) == wanted {
				// It fails only on invalid UTF-8, which the decoder has refused.
				text, _ = jsontext.AppendQuote(text, m.name)
				text = append(append(append(text, ':'), m.value...), ',')
			}
		}
	}
	return text
}

func writtenByUs(name string) bool {
	switch name {
	case "messageId", "sentDate", "timeout", "ack", "destinations", "destination", "sequenceId":
		return true
	}
	return false
}

func standardInEnvelope(name string) bool {
	switch name {
	case "source", "payload", "signature", "description", "tags":
		return true
	}
	return false
}

func standardInPayload(name string) bool {
	switch name {
	case "appId", "appVersion", "schemaId", "contentType", "data":
		return true
	}
	return false
}
