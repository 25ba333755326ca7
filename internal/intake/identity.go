// Package intake holds what a mapping and the gateway's bridge must do alike when
// they take in a legacy message.
package intake

import (
	"crypto/sha256"
	"encoding/hex"
	"strconv"

	"github.com/google/uuid"

	"ucrigw/ucrm/ucri"
)

// Identity is what makes a legacy message the same one when it arrives again.
type Identity struct {
	Subtree ucri.OID
	// LegacyID is the rule's id. Without one, the transport's Position serves.
	LegacyID, Position string
	Topic              string
	PayloadHash        [sha256.Size]byte
	// Index counts the messages that the payload becomes.
	Index int
	// Labels is what the rule has read beside the topic and payload.
	Labels string
}

// MessageID is empty where nothing tells a repetition from a new message. The first release
// filtered duplicates by it alone, so changing it would let those through after an upgrade.
func (id *Identity) MessageID() string {
	kind, value := "id ", id.LegacyID
	if value == "" {
		kind, value = "position ", id.Position
	}
	if value == "" {
		return ""
	}
	text := append(make([]byte, 0, 256), id.Subtree...)
	text = hex.AppendEncode(append(text, ' '), []byte(kind+value))
	text = hex.AppendEncode(append(text, ' '), []byte(id.Topic))
	text = hex.AppendEncode(append(text, ' '), id.PayloadHash[:])
	text = strconv.AppendInt(append(text, ' '), int64(id.Index), 10)
	return uuid.NewSHA1(uuid.NameSpaceOID, append(text, id.Labels...)).String()
}
