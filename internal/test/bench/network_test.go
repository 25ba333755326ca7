//go:build linux

package bench

import (
	"bytes"
	"context"
	"strconv"
	"sync"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ucrigw/internal/test/testenv"
)

// BenchmarkNetworkToNetwork passes incidents from one topic of a Mosquitto to another, with
// QoS 1. The baseline of each bridge is the broker alone, where they are published on the second topic.
func BenchmarkNetworkToNetwork(b *testing.B) {
	for _, subject := range []struct {
		name  string
		start func(*testing.B, *broker) bridge
	}{{"Telegraf", startTelegraf}, {"Node-RED", startNodeRED}, {"ucrigw", startGatewayBridge}} {
		b.Run(subject.name, func(b *testing.B) {
			k := startMosquitto(b)
			l, program := newLine(b, k), subject.start(b, k)
			l.awaitOpen()
			cpuBefore, sentBefore := cpuMicros(program.Pid()), l.kiel.next
			compare(b, "msg/s", func() float64 { return l.rate(toSued) }, func() float64 { return l.rate(fromNord) })
			// Half of them went past the bridge.
			b.ReportMetric((cpuMicros(program.Pid())-cpuBefore)/float64((l.kiel.next-sentBefore)/2), "cpu-µs")
			b.ReportMetric(megabytes(program.Pid(), "VmHWM"), "peak-MB")
			b.ReportMetric(float64(l.lostToKill(program)), "lost")
		})
	}
}

// BenchmarkBesideTelegraf lets the two take turns, so that both meet the same noise.
func BenchmarkBesideTelegraf(b *testing.B) {
	through := func(start func(*testing.B, *broker) bridge) func() float64 {
		k := startMosquitto(b)
		l := newLine(b, k)
		start(b, k)
		l.awaitOpen()
		return func() float64 { return l.rate(fromNord) }
	}
	compare(b, "msg/s", through(startTelegraf), through(startGatewayBridge))
}

// line is a station that publishes incidents, and one that listens on toSued.
type line struct {
	b      *testing.B
	broker *broker
	kiel   station

	mu sync.Mutex
	// missing holds the numbers of the current round that have not arrived.
	missing map[int]bool
	// arrived wakes the one who waits for missing to shrink.
	arrived chan struct{}
}

func newLine(b *testing.B, k *broker) *line {
	l := &line{b: b, broker: k, arrived: make(chan struct{}, 1)}
	if err := await(b.Context(), connectMQTT(b, k.address).Subscribe(toSued, 1, l.hear)); err != nil {
		b.Fatal(err)
	}
	return l
}

func (l *line) hear(_ paho.Client, message paho.Message) {
	_, rest, _ := bytes.Cut(message.Payload(), []byte(numberPrefix))
	number, err := strconv.Atoi(string(rest[:min(len(rest), numberDigits)]))
	if err != nil {
		l.b.Errorf("this has no incident number: %s", message.Payload())
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.missing, number)
	select {
	case l.arrived <- struct{}{}:
	default:
	}
}

// newRound makes incidents, and from now on misses just those.
func (l *line) newRound(count int) [][]byte {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.missing = make(map[int]bool, count)
	for i := range count {
		l.missing[l.kiel.next+i] = true
	}
	return l.kiel.incidents(count, suedAddress)
}

func (l *line) countMissing() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.missing)
}

// awaitMissing waits until at most so many are missing.
func (l *line) awaitMissing(ctx context.Context, atMost int) error {
	for l.countMissing() > atMost {
		select {
		case <-l.arrived:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// awaitOpen returns once an incident has passed the bridge.
func (l *line) awaitOpen() {
	testenv.Eventually(l.b, "an incident passes the bridge", func() bool {
		ctx, cancel := context.WithTimeout(l.b.Context(), time.Second/2)
		defer cancel()
		return l.broker.publish(ctx, fromNord, l.newRound(1)) == nil && l.awaitMissing(ctx, 0) == nil
	})
}

// rate publishes a round on topic, and times it until all of it has arrived.
func (l *line) rate(topic string) float64 {
	incidents := l.newRound(legacyBurst)
	return rate(l.b, len(incidents),
		func(ctx context.Context) error { return l.broker.publish(ctx, topic, incidents) },
		func(ctx context.Context) error { return l.awaitMissing(ctx, 0) })
}

// lostToKill kills the bridge when a quarter of a round has arrived, starts it again, and
// counts what never arrives.
func (l *line) lostToKill(program bridge) int {
	incidents := l.newRound(legacyBurst)
	rate(l.b, len(incidents),
		func(ctx context.Context) error { return l.broker.publish(ctx, fromNord, incidents) },
		func(ctx context.Context) error {
			defer program.Kill()
			return l.awaitMissing(ctx, len(incidents)*3/4)
		})
	program.Start()

	// One more incident shows that the bridge is back, since it waits behind all others.
	l.mu.Lock()
	last := l.kiel.next
	l.missing[last] = true
	l.mu.Unlock()
	if err := l.broker.publish(l.b.Context(), fromNord, l.kiel.incidents(1, suedAddress)); err != nil {
		l.b.Fatal(err)
	}
	testenv.Eventually(l.b, "an incident passes the bridge after its restart", func() bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		return !l.missing[last]
	})
	const grace = 2 * time.Second
	ctx, cancel := context.WithTimeout(l.b.Context(), grace)
	defer cancel()
	_ = l.awaitMissing(ctx, 0)
	return l.countMissing()
}
