package adminapi

import (
	"errors"
	"fmt"
	"net/http"
)

// Code says why a request failed.
type Code string

// The codes.
const (
	BadRequest   Code = "bad_request"
	Unauthorized Code = "unauthorized"
	Forbidden    Code = "forbidden"
	NotFound     Code = "not_found"
	// Closed refuses a dead letter that was already replayed or discarded.
	Closed Code = "closed"
	// PastTimeout refuses a replay that needs confirmation.
	PastTimeout Code = "past_timeout"
	// StillFailing says that a replay failed, and the dead letter stays open.
	StillFailing Code = "still_failing"
	// InvalidConfig says that a reload failed, and the configuration before it stays.
	InvalidConfig Code = "invalid_config"
	// Unavailable is a transient failure.
	Unavailable Code = "unavailable"
)

// HTTPStatus is the status that goes with c.
func (c Code) HTTPStatus() int {
	switch c {
	case BadRequest:
		return http.StatusBadRequest
	case Unauthorized:
		return http.StatusUnauthorized
	case Forbidden:
		return http.StatusForbidden
	case NotFound:
		return http.StatusNotFound
	case Closed, PastTimeout:
		return http.StatusConflict
	case StillFailing, InvalidConfig:
		return http.StatusUnprocessableEntity
	default:
		return http.StatusServiceUnavailable
	}
}

// Error is the body of every failed request.
type Error struct {
	Code    Code   `json:"code"`
	Message string `json:"error"`
}

// Errorf makes an [Error].
func Errorf(code Code, format string, args ...any) error {
	return &Error{code, fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string { return e.Message }

// CodeOf returns the code of an [Error], [Unavailable] for any other, and "" for nil.
func CodeOf(err error) Code {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	if err != nil {
		return Unavailable
	}
	return ""
}
