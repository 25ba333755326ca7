package mappings

import (
	"strconv"
	"strings"
	"time"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/lazy"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/tree"
	"ucrigw/mappings/internal/value"
	"ucrigw/ucrm/ucri"
)

// readFrom computes a single value, and has read make sense of it.
func readFrom[T any](node *tree.Node, run *script.Run, read func(string) (T, error)) (result T, err error) {
	text, err := node.Text(run)
	if err != nil {
		return result, err
	}
	if result, err = read(text); err != nil && text == "" {
		err = fault.New("%w%s", err, run.Why(func() { _, _ = node.Value(run) }))
	}
	return result, node.Wrap(err)
}

func (m *Mapping) resolve(address string) (ucri.OID, error) {
	if address == "" {
		return "", fault.New("the address is missing")
	}
	oid, found := m.book.ByAddress(address)
	if !found {
		return "", fault.New("unknown address%s%s", namedAddress(address), fault.Detail("; "+m.book.Hint(address)))
	}
	return oid, nil
}

// plainAddress is a word that is an address rather than a stray part of the payload.
var plainAddress = lazy.Regexp(`^[\pL\d._/@:+-]{1,64}$`)

// namedAddress lets logs and receipts name a plain address, as the audit trail does.
func namedAddress(address string) any {
	if plainAddress().MatchString(address) {
		return " " + fault.Describe(address)
	}
	return fault.Named(address)
}

// sender keeps a legacy network from speaking as someone outside its subtree.
func (m *Mapping) sender(address string) (ucri.OID, error) {
	oid, err := m.resolve(address)
	if err == nil && !m.book.IsStation(oid) {
		return "", fault.New("the sender%s %w, and only those can send from it", namedAddress(address), ErrNotAStation)
	}
	return oid, err
}

func readIdentifier(text string) (string, error) { return script.Identifier(text) }

func readAck(text string) (ucri.Ack, error) {
	switch ack := ucri.Ack(strings.ToUpper(text)); ack {
	case "":
		return ucri.AckNegative, nil
	case ucri.AckNone, ucri.AckNegative, ucri.AckAll:
		return ack, nil
	}
	return ucri.AckNegative, fault.New("%s is not a kind of receipt; use NONE, NACK or ALL", fault.Value(text))
}

func readTimeout(text string) (ucri.Seconds, error) {
	if text == "" {
		return 0, nil
	}
	seconds, err := strconv.Atoi(text)
	if duration, durationErr := time.ParseDuration(strings.ReplaceAll(text, " ", "")); err != nil && durationErr == nil {
		seconds = int(duration / time.Second)
	}
	if timeout := ucri.Seconds(seconds); ucri.MinTimeout <= timeout && timeout <= ucri.MaxTimeout {
		return timeout, nil
	}
	return 0, fault.New("%s is not a time from %d to %d seconds; write it like 600 or 10m", fault.Value(text), ucri.MinTimeout, ucri.MaxTimeout)
}

func readPresence(text string) (ucri.Availability, error) {
	if status := ucri.Availability(value.Fold(text)); status == ucri.Online || status == ucri.Offline {
		return status, nil
	}
	return "", fault.New("%s is neither online nor offline; translate other words with a table", fault.Value(text))
}
