package bridge

import (
	"cmp"
	"errors"
	"fmt"
	"runtime/debug"

	"ucrigw/mappings"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// permanentError says why no retry can deliver a message, with what is known of the message.
type permanentError struct {
	// reason quotes no payload. cause is the whole explanation, and may.
	reason, cause string
	rule          string
	// err is the mapping's error, if that has failed.
	err error

	subject audit.Subject
	ack     ucri.Ack
	// refusal is the UCRM's error, if that has refused the message.
	refusal *ucri.Error
	// part is set if only a part of the input has failed.
	part mappings.Failure
}

func (f *permanentError) Error() string { return f.cause }

func permanentErrorf(format string, args ...any) *permanentError {
	reason := fmt.Sprintf(format, args...)
	return &permanentError{reason: reason, cause: reason}
}

// runMapping calls into a mapping. Its permanent failures, and a panic, come back as a *permanentError.
func runMapping[Result any](mapping func() (Result, error)) (result Result, err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &permanentError{
				reason: "the mapping crashed on this message, which is a fault in ucrigw",
				cause:  fmt.Sprintf("the mapping crashed: %v\n%s", value, debug.Stack()),
			}
		}
	}()
	result, err = mapping()
	if e, ok := errors.AsType[*mappings.Error](err); ok {
		return result, mappingError(e)
	}
	return result, err
}

func mappingError(e *mappings.Error) *permanentError {
	return &permanentError{
		reason: e.Reason, cause: e.Error(), rule: e.Rule, err: e,
		subject: audit.Subject{Source: e.Source, Destination: e.Destination, Reference: e.ID}, ack: e.Ack,
	}
}

func partError(part *mappings.Failure) *permanentError {
	f := mappingError(part.Err)
	f.part = *part
	if message := part.Message; message != nil {
		envelope := &message.Envelope
		f.ack, f.subject = envelope.Ack, audit.Subject{
			MessageID: envelope.MessageID, Reference: message.ID, Message: envelope.Payload.Type.String(),
			Source: envelope.Source, Destination: envelope.Destinations[0],
		}
	}
	if refusal, refused := errors.AsType[*ucri.Error](part.Err); refused {
		f.refusal, f.reason = refusal, "refused: "+cmp.Or(refusal.Message, refusal.Reason)
	}
	return f
}
