package client

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/go-json-experiment/json"

	"ucrigw/internal/display"
	"ucrigw/ucrm/ucri"
)

// Error is an HTTP answer other than the expected one.
type Error struct {
	HTTPStatus int
	// Cause is nil if the body was no UCRI error object, as with a proxy's page.
	Cause *ucri.Error

	// At /registry/{id}, 404 is the UCRM's verdict and not a wrong URL.
	lookup bool
}

func (e *Error) Error() string {
	status := strings.TrimSpace(fmt.Sprintf("HTTP %d %s", e.HTTPStatus, http.StatusText(e.HTTPStatus)))
	if e.Cause == nil {
		return status + ", with a body that is not a UCRI2 answer; check the URL and any proxy in between"
	}
	return status + ": " + e.Cause.Error()
}

// Unwrap returns the Cause.
func (e *Error) Unwrap() error {
	if e.Cause == nil {
		return nil
	}
	return e.Cause
}

// Refusal reports whether the UCRM refused the request itself, so that trying
// again cannot help. After any other error the request may be repeated.
func Refusal(err error) (*ucri.Error, bool) {
	if _, login := errors.AsType[*loginError](err); login {
		return nil, false
	}
	e, ok := errors.AsType[*Error](err)
	if ok && e.Cause != nil && (e.HTTPStatus == http.StatusBadRequest || e.HTTPStatus == http.StatusNotFound && e.lookup) {
		return e.Cause, true
	}
	return nil, false
}

// NotSent reports whether a request failed before any of it went out: there was
// no connection, or no token.
func NotSent(err error) bool {
	_, login := errors.AsType[*loginError](err)
	_, connect := errors.AsType[*connectError](err)
	return login || connect
}

// connectError is a failure to get a connection.
type connectError struct{ error }

func (e *connectError) Unwrap() error { return e.error }

// loginError is a failure to get a token. It says nothing about the request that needed one.
type loginError struct {
	username string
	err      error
}

func (e *loginError) Error() string { return fmt.Sprintf("logging in as %q: %v", e.username, e.err) }
func (e *loginError) Unwrap() error { return e.err }

func isWrongLogin(err error) bool {
	_, login := errors.AsType[*loginError](err)
	e, answered := errors.AsType[*Error](err)
	return login && answered && e.HTTPStatus == http.StatusUnauthorized && e.Cause != nil
}

// errorObject reads a UCRI error. Proxies answer in JSON too, but with their HTTP status as the code.
func errorObject(body []byte) *ucri.Error {
	const firstCode, lastCode = 460, 499
	var e ucri.Error
	if json.Unmarshal(body, &e) != nil || e.Code < firstCode || e.Code > lastCode {
		return nil
	}
	e.Reason, e.Message = shorten(e.Reason), shorten(e.Message)
	return &e
}

// shorten bounds a foreign text that will be logged and put into receipts.
func shorten(text string) string {
	const limit = 2000
	return display.Shorten(text, limit)
}
