package kafka

import (
	"encoding/binary"
	"time"
)

// decoder reads the fields of records, and believes no count or size beyond the
// bytes that are there. kafka-go's own allocates whatever a batch claims.
type decoder struct {
	rest []byte
	// failed is set once a field does not fit. rest is then empty.
	failed bool
}

func (d *decoder) fail() { d.rest, d.failed = nil, true }

// bytes returns nil for a negative size, which is Kafka's null.
func (d *decoder) bytes(size int64) []byte {
	if size > int64(len(d.rest)) {
		d.fail()
	}
	if size < 0 || d.failed {
		return nil
	}
	field := d.rest[:size:size]
	d.rest = d.rest[size:]
	return field
}

// fixed reads a signed integer of size bytes.
func (d *decoder) fixed(size int64) (value int64) {
	for _, b := range d.bytes(size) {
		value = value<<8 | int64(b)
	}
	unused := 64 - 8*size
	return value << unused >> unused
}

func (d *decoder) varint() int64 {
	value, size := binary.Varint(d.rest)
	if size <= 0 {
		d.fail()
		return 0
	}
	d.rest = d.rest[size:]
	return value
}

// record reads one of today's format. Of two headers with one name, the last counts.
func (d *decoder) record(baseOffset, firstTimestamp int64) (r batchRecord) {
	d.varint() // Its length.
	d.fixed(1) // Its attributes, which are unused.
	r.createdAt = time.UnixMilli(firstTimestamp + d.varint())
	r.offset = baseOffset + d.varint()
	r.key = d.bytes(d.varint())
	r.value = d.bytes(d.varint())
	for count := d.varint(); count > 0 && !d.failed; count-- {
		if r.headers == nil {
			r.headers = map[string]string{}
		}
		name := string(d.bytes(d.varint()))
		r.headers[name] = string(d.bytes(d.varint()))
	}
	return r
}
