package adminapi

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

// The bounds of a capture.
const (
	DefaultCaptureCount = 10
	MaxCaptureCount     = 1000
	DefaultCaptureWait  = 10 * time.Minute
	MaxCaptureWait      = 24 * time.Hour
)

// Sample is a copy of a message from a legacy network.
type Sample struct {
	Received time.Time         `json:"received"`
	Topic    string            `json:"topic"`
	Key      string            `json:"key,omitempty"`
	Headers  map[string]string `json:"headers,omitempty"`
	Caller   string            `json:"caller,omitempty"`
	Payload  []byte            `json:"payload,omitempty"`
}

// CaptureEvent is one line of a capture's answer. The first has Started, and the last Ended.
type CaptureEvent struct {
	Started bool    `json:"started,omitzero"`
	Sample  *Sample `json:"sample,omitempty"`
	Ended   bool    `json:"ended,omitzero"`
	// Note says what the capture will miss, or why it ended before its count.
	Note string `json:"note,omitzero"`
	// Error is why it broke off.
	Error string `json:"error,omitzero"`
}

// Capture passes on copies of a network's next messages, until it has count of them or wait is over.
func (c *Conn) Capture(ctx context.Context, network string, count int, wait time.Duration, handle func(*CaptureEvent) error) error {
	ctx, cancel := context.WithTimeout(ctx, wait+callTimeout)
	defer cancel()
	query := url.Values{"network": {network}, "count": {strconv.Itoa(count)}, "wait": {strconv.Itoa(int(wait.Seconds()))}}
	response, err := c.send(ctx, http.MethodPost, "capture?"+query.Encode(), nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	for lines := json.NewDecoder(response.Body); ; {
		var event CaptureEvent
		if err := lines.Decode(&event); err != nil {
			return fmt.Errorf("the capture broke off: %w", err)
		}
		if event.Error != "" {
			return errors.New("the capture broke off: " + event.Error)
		}
		if err := handle(&event); err != nil || event.Ended {
			return err
		}
	}
}
