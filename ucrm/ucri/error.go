package ucri

import (
	"fmt"
	"net/http"
)

// Code is one of the standard's 15 error codes.
type Code int

// The error codes.
const (
	CodeInvalidClientRequest Code = 460
	CodeUnknownApp           Code = 461
	CodeUnknownAppVersion    Code = 462
	CodeUnknownSchema        Code = 463
	CodeInvalidPayload       Code = 464
	CodeInvalidJSON          Code = 465
	CodeUnsupportedApp       Code = 466
	CodeForbiddenApp         Code = 467
	CodeUnsupportedMessage   Code = 468
	CodeUnknownDestination   Code = 470
	CodeUnauthorized         Code = 475
	CodeForbiddenOID         Code = 478
	CodeWrongSignature       Code = 479
	CodeInvalidPeerRequest   Code = 480
	CodeInternal             Code = 491
)

// HTTPStatus is the status that the standard pairs with c.
func (c Code) HTTPStatus() int {
	switch c {
	case CodeUnauthorized:
		return http.StatusUnauthorized
	case CodeInternal:
		return http.StatusInternalServerError
	default:
		return http.StatusBadRequest
	}
}

func (c Code) reason() string {
	switch c {
	case CodeInvalidClientRequest:
		return "The request does not follow the Client API"
	case CodeUnknownApp:
		return "Unknown app"
	case CodeUnknownAppVersion:
		return "Unknown app version"
	case CodeUnknownSchema:
		return "Unknown message of this app"
	case CodeInvalidPayload:
		return "The payload does not follow the app's schema"
	case CodeInvalidJSON:
		return "Invalid JSON"
	case CodeUnsupportedApp:
		return "The destination does not support this app version"
	case CodeForbiddenApp:
		return "Only UCRMs send transport layer messages"
	case CodeUnsupportedMessage:
		return "The destination does not support this message"
	case CodeUnknownDestination:
		return "Unknown destination"
	case CodeUnauthorized:
		return "Not authorized"
	case CodeForbiddenOID:
		return "This account may not use the OID"
	case CodeWrongSignature:
		return "Wrong signature"
	case CodeInvalidPeerRequest:
		return "The request does not follow the P2P API"
	default:
		return "Internal error"
	}
}

// Error is the standard's error object.
type Error struct {
	Code    Code   `json:"code"`
	Reason  string `json:"reason"`
	Message string `json:"message,omitzero"`
}

// Errorf makes an Error with the usual reason for code and a formatted message.
func Errorf(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Reason: code.reason(), Message: fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string {
	if e.Message == "" {
		return fmt.Sprintf("%s (%d)", e.Reason, e.Code)
	}
	return fmt.Sprintf("%s (%d): %s", e.Reason, e.Code, e.Message)
}
