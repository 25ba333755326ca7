package store

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"ucrigw/ucrm/ucri"
)

// ErrFull refuses all input until messages have ended or the disk has room.
var ErrFull = errors.New("the store is full")

var errDiskFull = fmt.Errorf("%w: the rest of its disk is reserved for delivering what waits", ErrFull)

// QuotaError refuses a message because too much from its source waits already.
type QuotaError struct {
	Source       ucri.OID
	WaitingBytes int64
}

func (e *QuotaError) Error() string {
	return fmt.Sprintf("%d bytes from %s wait for delivery, and its share of the store has no room for more", e.WaitingBytes, e.Source)
}

// unknownDiskBytes bounds the waiting bytes where the size of the disk is unknown.
const unknownDiskBytes = 8 << 30

// allSources is the row of the table sources that holds the sum of the others.
const allSources ucri.OID = ""

// usage is what the messages from one source take up until they end, and what its open dead letters do.
type usage struct {
	messages, bytes int64
	deadLetterBytes int64
	changed         bool
}

const selectUsage = "SELECT messages, bytes, dead_letter_bytes FROM sources WHERE source = ?"

func (u *usage) fields() []any { return []any{&u.messages, &u.bytes, &u.deadLetterBytes} }

// requestUsage asks for the sums along with a source, which spares a round trip.
// A source that has no row has used nothing.
func (tx *transaction) requestUsage(source ucri.OID) {
	for _, source := range []ucri.OID{source, allSources} {
		if tx.usages[source] == nil {
			u := new(usage)
			tx.usages[source] = u
			tx.requestRow(u.fields(), selectUsage, string(source))
		}
	}
}

func (tx *transaction) usage(source ucri.OID) *usage {
	if tx.usages[source] == nil {
		tx.requestUsage(source)
		tx.wait()
	}
	return tx.usages[source]
}

// charge notes that a message of this size has come (+1) or ended (-1).
func (tx *transaction) charge(source ucri.OID, direction, size int64) {
	for _, u := range []*usage{tx.usage(source), tx.usage(allSources)} {
		u.messages, u.bytes, u.changed = u.messages+direction, u.bytes+direction*size, true
	}
	tx.moved += size + recordBytes
}

func (tx *transaction) flushUsages() {
	const columns, rowsAtOnce = 4, 8
	var values []any
	for source, u := range tx.usages {
		if u.changed {
			values = append(values, string(source), u.messages, u.bytes, u.deadLetterBytes)
		}
	}
	for some := range slices.Chunk(values, columns*rowsAtOnce) {
		tx.exec("INSERT INTO sources (source, messages, bytes, dead_letter_bytes) VALUES (?, ?, ?, ?)"+strings.Repeat(", (?, ?, ?, ?)", len(some)/columns-1)+
			" ON CONFLICT (source) DO UPDATE SET messages = excluded.messages, bytes = excluded.bytes, dead_letter_bytes = excluded.dead_letter_bytes", some...)
	}
}

// byteLimits fills in the defaults: half of the disk in all, and a quarter of that for each source.
func (tx *transaction) byteLimits(limits Limits) (total, perSource int64) {
	total = unknownDiskBytes
	if tx.disk != nil {
		total = tx.disk.capacity() / 2
	}
	total = cmp.Or(limits.Bytes, total)
	return total, cmp.Or(limits.SourceBytes, total/4)
}

// checkSpace returns an ErrFull if the store as a whole has no room for the submissions.
// They may overshoot the limit of waiting bytes, but not the disk. A store in which nothing
// waits is never over its limit, and needs room only for the first: no delivery would free more.
func (tx *transaction) checkSpace(limits Limits, submissions ...Submission) error {
	for i := range submissions[0].Messages {
		tx.usage(submissions[0].Messages[i].Source) // brings the sums with it
	}
	size := submissions[0].bytes()
	if waiting := tx.usage(allSources).bytes; waiting > 0 {
		if total, _ := tx.byteLimits(limits); waiting+size > total {
			return fmt.Errorf("%w: the limit of %d waiting bytes is reached", ErrFull, total)
		}
		for i := range submissions[1:] {
			size += submissions[1+i].bytes() + recordBytes
		}
	}
	if !tx.hasRoom(size) {
		return errDiskFull
	}
	return nil
}

// checkQuota refuses further bytes from a source that has its share. The last
// eighth of the whole is kept for sources that have little waiting, so that
// several faulty ones together cannot stop the others either.
func (tx *transaction) checkQuota(source ucri.OID, size int64, limits Limits) error {
	total, perSource := tx.byteLimits(limits)
	own, all := tx.usage(source).bytes, tx.usage(allSources).bytes
	overShare := own > 0 && own+size > perSource
	crowdsOthers := own > total/64 && all+size > total-total/8
	if overShare || crowdsOthers {
		return &QuotaError{source, own}
	}
	return nil
}

// queueHasRoom reports whether further messages may wait for a destination. A
// queue that others have filled takes a tenth more from sources that have little waiting.
func (tx *transaction) queueHasRoom(m *Message, further int64, limits Limits) bool {
	limit := int64(limits.Waiting)
	if margin := limit / 10; tx.usage(m.Source).messages < margin/2 {
		limit += margin
	}
	return tx.queue(m.Destination).waiting+further <= limit
}
