package mappings

import (
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"strconv"
	"time"

	"ucrigw/ucrm/ucri"
)

// anyRevision lets a write replace whatever is stored.
const anyRevision = -1

const (
	// repeatWindow is how long an item that has left its list still counts as known.
	repeatWindow = 24 * time.Hour
	// keepUnlisted outlasts the UCRM's duplicate filter, whose day begins when a message has ended.
	keepUnlisted = 2 * repeatWindow
	// keepListed clears away the lists that never come again. A record is written
	// anew after refreshListed, so that a list which does come keeps its items.
	keepListed    = 90 * 24 * time.Hour
	refreshListed = 24 * time.Hour
)

// history is what is remembered of one id. It is the value of a [Record], and
// stored as JSON: later releases must read it.
type history struct {
	// Versions holds the latest of each kind of message. There are several of one
	// kind if the last list had several items with this id.
	Versions []version `json:"versions,omitempty"`
	// Tracked says that a version was sent since histories are kept. Until then a
	// known message id is one that the first release accepted, and so a duplicate.
	Tracked bool `json:"tracked,omitzero"`

	// The rest is for the items of lists.

	// Failures are the fingerprints of the dead letters that the last list had for this id.
	Failures []string `json:"failures,omitempty"`
	// Rule is the one whose list the id must leave to be gone.
	Rule string `json:"rule,omitzero"`
	// Item is the last item as JSON, if a rule with gone reads it.
	Item    string    `json:"item,omitzero"`
	Written time.Time `json:"written,omitzero"`
}

// version is a message that was sent for an id.
type version struct {
	kind
	// Digest is of what the item mapped to, when it was received at At.
	Digest string    `json:"digest"`
	At     time.Time `json:"at"`
	// MessageID is the one that it was sent under, and InputID the one that its bytes give.
	MessageID string `json:"message_id"`
	InputID   string `json:"input_id,omitzero"`
}

// kind says which messages with one id are versions of each other. A note is no
// update of its incident, and each receiver has a latest version of its own.
type kind struct {
	Source      ucri.OID `json:"source"`
	Destination ucri.OID `json:"destination"`
	Type        string   `json:"type"`
}

func kindOf(envelope *ucri.Envelope) kind {
	return kind{envelope.Source, envelope.Destinations[0], envelope.Payload.Type.String()}
}

func (k kind) sameRoute(other kind) bool {
	return k.Source == other.Source && k.Destination == other.Destination
}

func (k kind) isCompletion() bool {
	t, _ := ucri.ParseMessageType(k.Type)
	return t.Schema == "completion"
}

// outdates reports whether a message of this kind makes the other news again: a completed
// incident can be opened anew in the same words, and then completed once more.
func (k kind) outdates(other kind) bool {
	return k.sameRoute(other) && k.isCompletion() != other.isCompletion()
}

func hasKind(versions []version, k kind) bool {
	return slices.ContainsFunc(versions, func(v version) bool { return v.kind == k })
}

// digestOf is stored, so it must stay the same for the same texts.
func digestOf(texts ...string) string {
	all := make([]byte, 0, 1024)
	for _, text := range texts {
		all = append(append(strconv.AppendInt(all, int64(len(text)), 10), ' '), text...)
	}
	hash := sha256.Sum256(all)
	return base64.RawURLEncoding.EncodeToString(hash[:15])
}
