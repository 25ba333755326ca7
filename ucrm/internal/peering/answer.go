package peering

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

// answerKind says whether sending a message again can help.
type answerKind int

const (
	accepted answerKind = iota
	transient
	// doubtful is a refusal that may be about the message, or about the way to the remote.
	doubtful
	permanent
)

// answer is what came of posting a message.
type answer struct {
	kind answerKind
	// notSent means that there was no connection or no token.
	notSent        bool
	mayHaveArrived bool
	// status and cause are set as far as the remote gave them.
	status int
	cause  *ucri.Error
	// summary leaves out the remote's own text, which may quote the payload.
	summary string
}

func (a *answer) Error() string { return a.summary }

// classify reads an error of package client.
func classify(err error) *answer {
	if known, ok := errors.AsType[*answer](err); ok {
		return known
	}
	response, answered := errors.AsType[*client.Error](err)
	switch {
	case err == nil:
		return &answer{kind: accepted}
	case client.NotSent(err):
		return &answer{kind: transient, notSent: true, summary: err.Error()}
	case errors.Is(err, context.DeadlineExceeded):
		return &answer{kind: transient, mayHaveArrived: true, summary: "no answer in time"}
	case !answered:
		return &answer{kind: transient, mayHaveArrived: true, summary: err.Error()}
	}
	a := &answer{kind: transient, status: response.HTTPStatus, cause: response.Cause, summary: summarize(response)}
	switch status := a.status; {
	case status == http.StatusBadRequest && a.cause != nil, status == http.StatusRequestEntityTooLarge:
		a.kind = permanent
	case status == http.StatusUnauthorized, status == http.StatusRequestTimeout, status == http.StatusTooManyRequests:
	case status/100 == 4, status == http.StatusOK && a.cause != nil && a.cause.Code.HTTPStatus() == http.StatusBadRequest:
		a.kind = doubtful
	case a.cause == nil && status/100 != 3 && status != http.StatusServiceUnavailable:
		// It may come from a proxy, or from a UCRM that failed after it had stored the message.
		a.mayHaveArrived = true
	}
	return a
}

func summarize(response *client.Error) string {
	status := strings.TrimSpace(fmt.Sprintf("HTTP %d %s", response.HTTPStatus, http.StatusText(response.HTTPStatus)))
	switch {
	case response.Cause != nil:
		return fmt.Sprintf("code %d (%s)", response.Cause.Code, status)
	case response.HTTPStatus/100 == 2:
		return status + ", with a body that is an error or no UCRI2 answer"
	default:
		return status
	}
}
