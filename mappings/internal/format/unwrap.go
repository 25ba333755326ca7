package format

import (
	"bytes"
	"compress/gzip"
	"io"

	"ucrigw/mappings/internal/fault"
)

// unwrap removes what a transport has put around a payload.
func (f *Format) unwrap(payload []byte) ([]byte, error) {
	if isGzip(payload) {
		var err error
		budget := maxUnpacked
		if payload, err = gunzip(payload, &budget); err != nil {
			return nil, err
		}
	}
	if f.Kind == JSON || f.Kind == JSONLines {
		return withoutRegistryHeader(payload)
	}
	return payload, nil
}

func isGzip(payload []byte) bool { return bytes.HasPrefix(payload, []byte("\x1f\x8b\x08")) }

// gunzip takes the bytes that it unpacks from budget.
func gunzip(packed []byte, budget *int) ([]byte, error) {
	var unpacked bytes.Buffer
	var reader gzip.Reader
	var err error
	// Several packed pieces may follow each other, and a line end or padding may follow the last.
	for source := bytes.NewBuffer(packed); err == nil && isGzip(source.Bytes()) && unpacked.Len() <= *budget; {
		if err = reader.Reset(source); err == nil {
			reader.Multistream(false)
			_, err = unpacked.ReadFrom(io.LimitReader(&reader, int64(*budget-unpacked.Len())+1))
		}
	}
	switch *budget -= unpacked.Len(); {
	case *budget < 0:
		return nil, fault.New("the gzip data unpacks to more than the limit of %d MiB; have the sender send less at a time", maxUnpacked>>20)
	case err != nil:
		return nil, fault.New("the gzip data is cut off or damaged; have it sent again")
	case isGzip(unpacked.Bytes()):
		return nil, fault.New("the payload is packed with gzip twice; have the sender pack it once")
	}
	return unpacked.Bytes(), nil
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
