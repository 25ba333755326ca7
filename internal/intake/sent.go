package intake

import "time"

// SentAt is the earliest time that the transport or the rule gives for a message,
// or else when it was received.
func SentAt(received, byTransport, byRule time.Time) time.Time {
	earliest := received
	for _, sent := range []time.Time{byTransport, byRule} {
		// Some systems write the year 1970 for no time.
		if sent.Unix() > 0 && sent.Before(earliest) {
			earliest = sent
		}
	}
	return earliest
}
