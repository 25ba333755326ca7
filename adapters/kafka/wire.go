package kafka

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"slices"

	"github.com/segmentio/kafka-go/protocol"
)

const (
	// maxAnswerBytes is above any batch that a broker takes, and below what the
	// first bytes of TLS or of a text protocol come to when read as a size.
	maxAnswerBytes = 128 << 20

	sizeBytes = 4
	// answerHeaderBytes covers an answer's size and correlation id.
	answerHeaderBytes = 8
)

// customRequest is a request whose types this package defines, because kafka-go
// has none or decodes the answer badly. Its version must not be a flexible one.
type customRequest interface {
	protocol.Message
	newAnswer() protocol.Message
}

type requestHeader struct {
	APIKey        int16  `kafka:"min=v1,max=v1"`
	APIVersion    int16  `kafka:"min=v1,max=v1"`
	CorrelationID int32  `kafka:"min=v1,max=v1"`
	ClientID      string `kafka:"min=v1,max=v1"`
}

func writeRequest(w io.Writer, version int16, correlationID int32, request protocol.Message) error {
	if prepared, ok := request.(protocol.PreparedMessage); ok {
		prepared.Prepare(version)
	}
	if _, custom := request.(customRequest); !custom {
		return protocol.WriteRequest(w, version, correlationID, clientID, request)
	}
	header, err := protocol.Marshal(1, requestHeader{int16(request.ApiKey()), version, correlationID, clientID})
	if err != nil {
		return err
	}
	body, err := protocol.Marshal(version, request)
	if err != nil {
		return err
	}
	size := binary.BigEndian.AppendUint32(nil, uint32(len(header)+len(body)))
	_, err = w.Write(slices.Concat(size, header, body))
	return err
}

func readAnswer(r io.Reader, version int16, correlationID int32, request protocol.Message) (protocol.Message, error) {
	frame, err := readFrame(r)
	if err != nil {
		return nil, err
	}
	if len(frame) < answerHeaderBytes || int32(binary.BigEndian.Uint32(frame[sizeBytes:])) != correlationID {
		return nil, errNotKafka
	}
	if custom, ok := request.(customRequest); ok {
		answer := custom.newAnswer()
		return answer, protocol.Unmarshal(frame[answerHeaderBytes:], version, answer)
	}
	_, answer, err := protocol.ReadResponse(bufio.NewReader(bytes.NewReader(frame)), request.ApiKey(), version)
	return answer, err
}

// readFrame reads a whole answer before kafka-go sees any of it, since its
// decoder trusts every size and reads on after a failure.
func readFrame(r io.Reader) ([]byte, error) {
	var prefix [sizeBytes]byte
	if _, err := io.ReadFull(r, prefix[:]); err != nil {
		return nil, err
	}
	size := binary.BigEndian.Uint32(prefix[:])
	if size > maxAnswerBytes {
		return nil, errNotKafka
	}
	frame := make([]byte, len(prefix)+int(size))
	_, err := io.ReadFull(r, frame[copy(frame, prefix[:]):])
	return frame, err
}
