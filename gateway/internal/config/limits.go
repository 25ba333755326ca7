package config

import (
	"cmp"
	"math"
	"time"

	"ucrigw/internal/yamlfile"
	"ucrigw/ucrm"
)

// The bridge and the mappings need these two as well, so they are not left to the UCRM.
const (
	defaultMaxRequestBytes = 1 << 20
	defaultMaxDepth        = 64
)

const maxStoreBytes = min(1<<50, math.MaxInt)

func (l *loader) loadLimits() {
	limits, retention := l.doc.Limits, l.doc.Retention
	l.config.UCRM.Limits = ucrm.Limits{
		MaxRequestBytes:    cmp.Or(l.limit("max_request_bytes", int(limits.MaxRequestBytes), 1<<10, 64<<20), defaultMaxRequestBytes),
		MaxDepth:           cmp.Or(l.limit("max_depth", limits.MaxDepth, 8, 1000), defaultMaxDepth),
		MaxWaiting:         l.limit("max_waiting", limits.MaxWaiting, 1, 1e9),
		MaxReceiveMessages: l.limit("max_receive_messages", limits.MaxReceiveMessages, 1, 100_000),
		MaxReceiveBytes:    l.limit("max_receive_bytes", int(limits.MaxReceiveBytes), 1<<10, 256<<20),
		MaxJoinedMembers:   l.limit("max_joined_stations", limits.MaxJoinedStations, 1, 1e6),
		MaxWaitingBytes:    int64(l.limit("max_waiting_bytes", int(limits.MaxWaitingBytes), 1<<10, maxStoreBytes)),
		MaxSourceBytes:     int64(l.limit("max_source_bytes", int(limits.MaxSourceBytes), 1<<10, maxStoreBytes)),
	}
	l.config.UCRM.Retention = ucrm.Retention{
		Audit:       l.retention("audit", retention.Audit),
		DeadLetters: l.retention("dead_letters", retention.DeadLetters),
		Links:       l.retention("links", retention.Links),
	}
}

// limit returns 0, which stands for the default, if the file gives no usable value.
func (l *loader) limit(key string, value, least, most int) int {
	if path := "limits." + key; l.doc.Has(path) && (value < least || value > most) {
		l.failf(l.doc.At(path), "%s is out of range; give %d to %d, or leave it out for the default", key, least, most)
		return 0
	}
	return value
}

// sendRate checks the max_send_rate of an account or a peer.
func (l *loader) sendRate(block yamlfile.Origin, perSecond int) int {
	if block.Has("max_send_rate") && perSecond < 1 {
		l.failf(block.At("max_send_rate"), "max_send_rate would refuse every message; give 1 or more, or leave it out for no limit")
	}
	return perSecond
}

func (l *loader) retention(key string, value time.Duration) time.Duration {
	if path := "retention." + key; l.doc.Has(path) && value < time.Second {
		l.failf(l.doc.At(path), "%s would be kept for no time at all; give a duration such as 30d, or leave it out for the default", key)
	}
	return value
}
