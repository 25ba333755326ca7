//go:build linux

package bench

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"ucrigw/ucrm/ucri"
)

// megabytes reads a line of the kernel's status of a process: VmRSS is its memory now, VmHWM its peak.
func megabytes(pid int, line string) float64 {
	status := must(os.ReadFile(fmt.Sprintf("/proc/%d/status", pid)))
	return must(strconv.ParseFloat(string(regexp.MustCompile(line + `:\s*(\d+) kB`).FindSubmatch(status)[1]), 64)) * 1024 / 1e6
}

// cpuMicros is the processor time that a process has used, in the kernel too.
func cpuMicros(pid int) float64 {
	const userTime, systemTime, microsPerTick = 13, 14, 10_000
	fields := strings.Fields(string(must(os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid)))))
	return float64(must(strconv.Atoi(fields[userTime]))+must(strconv.Atoi(fields[systemTime]))) * microsPerTick
}

func BenchmarkMemory(b *testing.B) {
	onBothStores(b, func(b *testing.B, s site) {
		floor, gateway := startFloor(b), s.start(b)
		floor.rate()
		floorPeak := megabytes(floor.pid, "VmHWM")
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(megabytes(gateway.process.Pid(), "VmRSS"), "idle-MB")
		gateway.relay(3 * burst)
		b.ReportMetric(megabytes(gateway.process.Pid(), "VmHWM"), "load-MB")
		const backlog = 100_000
		gateway.fill(receiver, backlog)
		rate(b, backlog, gateway.drain(receiver, backlog, nil))
		peak := megabytes(gateway.process.Pid(), "VmHWM")
		b.ReportMetric(peak, "backlog-MB")
		b.ReportMetric(peak/floorPeak, "ratio")
	})
}

func BenchmarkTenTimes(b *testing.B) {
	tenTimes := func(name string, size int, start func(b *testing.B, size int) *running) {
		b.Run(name, func(b *testing.B) { compare(b, "cpu-µs", start(b, size/10).cost, start(b, size).cost) })
	}
	tenTimes("backlog", 100_000, func(b *testing.B, size int) *running {
		gateway := site{}.start(b)
		gateway.fill(receiver, size)
		return gateway
	})
	tenTimes("participants", 10_000, func(b *testing.B, size int) *running {
		return site{participants: append(others(size), sender, receiver)}.start(b)
	})
	tenTimes("polls", 1000, func(b *testing.B, size int) *running {
		gateway := site{participants: append(others(size), sender, receiver)}.start(b)
		for _, oid := range others(size) {
			background(b, func(ctx context.Context) {
				for ctx.Err() == nil {
					if err := gateway.poll(ctx, oid, 1, new(bytes.Buffer)); err != nil && ctx.Err() == nil {
						b.Error(err)
						return
					}
				}
			})
		}
		return gateway
	})
}

func others(count int) []ucri.OID {
	oids := make([]ucri.OID, count)
	for i := range oids {
		oids[i] = ucri.OID("1.2.3.4.6." + strconv.Itoa(i))
	}
	return oids
}

// cost is the gateway's processor time for one message.
func (r *running) cost() float64 {
	const count = burst / 2
	before := cpuMicros(r.process.Pid())
	r.relay(count)
	return (cpuMicros(r.process.Pid()) - before) / count
}
