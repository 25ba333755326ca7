package format

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"

	"ucrigw/mappings/internal/fault"
)

// maxUnpacked bounds the bytes that one payload may unpack to.
const maxUnpacked = 16 << 20

// unwrap removes what a transport has put around a payload.
func (f *Format) unwrap(payload []byte) ([]byte, error) {
	if isGzip(payload) {
		var err error
		if payload, err = gunzip(payload, maxUnpacked); err != nil {
			return nil, err
		}
	}
	if f.Kind == JSON || f.Kind == JSONLines {
		return withoutRegistryHeader(payload)
	}
	return payload, nil
}

func isGzip(payload []byte) bool { return bytes.HasPrefix(payload, []byte("\x1f\x8b\x08")) }

func gunzip(packed []byte, limit int) ([]byte, error) {
	var unpacked []byte
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	if err == nil {
		unpacked, err = io.ReadAll(io.LimitReader(reader, int64(limit)+1))
	}
	// A line end or padding may follow the data, whose checksum was right if the reader got that far.
	if errors.Is(err, gzip.ErrHeader) && len(unpacked) > 0 {
		err = nil
	}
	switch {
	case len(unpacked) > limit:
		return nil, fault.New("the gzip data unpacks to more than the limit of %d MiB; have the sender send less at a time", maxUnpacked>>20)
	case err != nil:
		return nil, fault.New("the gzip data is cut off or damaged; have it sent again")
	case isGzip(unpacked):
		return nil, fault.New("the payload is packed with gzip twice; have the sender pack it once")
	}
	return unpacked, nil
}

// withoutRegistryHeader removes the zero byte and the four bytes of a schema's
// id that Kafka's schema registry puts in front of a record.
func withoutRegistryHeader(payload []byte) ([]byte, error) {
	const headerLength = 5
	// UTF-16 may begin with a zero too, but then every other byte is one.
	if len(payload) <= headerLength+1 || payload[0] != 0 || payload[1] != 0 && payload[2] == 0 && payload[4] == 0 && payload[6] == 0 {
		return payload, nil
	}
	record := payload[headerLength:]
	if start := bytes.TrimLeft(record, " \t\r\n\ufeff"); !bytes.HasPrefix(start, []byte("{")) && !bytes.HasPrefix(start, []byte("[")) {
		return nil, fault.New("what follows the schema registry's header is not JSON, but perhaps Avro or Protobuf; have the sender use a JSON schema")
	}
	return record, nil
}
