package bridge

import (
	"errors"
	"fmt"
	"runtime/debug"

	"ucrigw/mappings"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// fault is why a message can never pass, with what is known of the message.
type fault struct {
	// reason quotes no payload. cause is the whole explanation, and may.
	reason, cause string
	rule          string
	// err is the mapping's error, if that has failed.
	err error

	subject audit.Subject
	ack     ucri.Ack
	timeout ucri.Seconds
	refusal *ucri.Error
}

func (f *fault) Error() string { return f.cause }

func lasting(format string, args ...any) *fault {
	reason := fmt.Sprintf(format, args...)
	return &fault{reason: reason, cause: reason}
}

// guarded runs a mapping. Its lasting failures, and a panic, come back as a *fault.
func guarded[Result any](mapping func() (Result, error)) (result Result, err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &fault{
				reason: "the mapping crashed on this message, which is a fault in ucrigw",
				cause:  fmt.Sprintf("the mapping crashed: %v\n%s", value, debug.Stack()),
			}
		}
	}()
	result, err = mapping()
	if e, ok := errors.AsType[*mappings.Error](err); ok {
		return result, &fault{
			reason: e.Reason, cause: e.Error(), rule: e.Rule, err: err,
			subject: audit.Subject{Source: e.Source, Destination: e.Destination, Reference: e.ID}, ack: e.Ack,
		}
	}
	return result, err
}
