package httpclient

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"ucrigw/adapters"
)

const longestRetryAfter = 24 * time.Hour

// Answer is a response that has been read.
type Answer struct {
	Status int
	Header http.Header
	Body   []byte
	// TooLarge says that Body is only the beginning.
	TooLarge bool

	host string
}

// Err returns nil for a status of 2xx, and otherwise the error that Publish
// should return. 401, 408, 425, 429 and 5xx are transient, with any Retry-After
// as a [*adapters.RetryAfterError]. All others are a [*adapters.RefusedError].
func (a *Answer) Err() error {
	if a.Status/100 == 2 {
		return nil
	}
	// The server's own wording is left out, since it may repeat the request.
	text := strings.TrimSpace(fmt.Sprintf("answers %d %s", a.Status, http.StatusText(a.Status)))
	switch {
	case a.Status == http.StatusUnauthorized, a.Status == http.StatusForbidden:
		text += "; check the credentials"
	case a.Status/100 == 3:
		text += "; redirects are not followed, so give the final address"
	}
	switch a.Status {
	case http.StatusUnauthorized, http.StatusRequestTimeout, http.StatusTooEarly, http.StatusTooManyRequests:
	default:
		if a.Status < http.StatusInternalServerError {
			// The message's sender gets the reason, and must not learn the host.
			return fmt.Errorf("%s: %w", a.host, &adapters.RefusedError{Reason: "the server " + text})
		}
	}
	err := fmt.Errorf("%s %s", a.host, text)
	if wait := a.retryAfter(); wait > 0 {
		return &adapters.RetryAfterError{Wait: wait, Err: err}
	}
	return err
}

// retryAfter measures a date against the server's own clock, if the answer tells it.
func (a *Answer) retryAfter() time.Duration {
	value := a.Header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil {
		return min(time.Duration(seconds)*time.Second, longestRetryAfter)
	}
	until, err := http.ParseTime(value)
	if err != nil {
		return 0
	}
	now, err := http.ParseTime(a.Header.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return min(until.Sub(now), longestRetryAfter)
}
