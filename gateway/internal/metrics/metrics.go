// Package metrics serves the gateway's Prometheus metrics. Every label's values
// come from the configuration or from a fixed list.
package metrics

import (
	"context"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"ucrigw/internal/adminapi"
	"ucrigw/ucrm/audit"
)

// Source is the gateway that is measured.
type Source interface {
	Status(ctx context.Context) *adminapi.Status
	End(route audit.Route) adminapi.End
}

// Handler serves the metrics, from a registry of its own that it makes at the first scrape.
func Handler(traffic *Traffic, source Source) http.Handler {
	handler := sync.OnceValue(func() http.Handler {
		registry := prometheus.NewRegistry()
		registry.MustRegister(
			collectors.NewGoCollector(),
			collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
			collector{traffic, source},
		)
		// However many ask without a login, the store is read by one at a time.
		return promhttp.HandlerFor(registry, promhttp.HandlerOpts{CoalesceGather: true, ErrorHandling: promhttp.ContinueOnError})
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handler().ServeHTTP(w, r) })
}

type collector struct {
	traffic *Traffic
	source  Source
}

// Describe names no metric, so that registering does not read the store.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	c.traffic.collect(out, c.source.End)
	// Status bounds its own time.
	collectStatus(out, c.source.Status(context.Background()))
}

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("ucrigw_"+name, help, labels, nil)
}

// label writes an end as "network:nord", "peer:1.2.3", "client" or "gateway".
func label(end adminapi.End) string { return strings.Replace(end.String(), " ", ":", 1) }

type sink chan<- prometheus.Metric

func (out sink) counter(desc *prometheus.Desc, value uint64, labels ...string) {
	out <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, float64(value), labels...)
}

func (out sink) gauge(desc *prometheus.Desc, value float64, labels ...string) {
	out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
}

func (out sink) flag(desc *prometheus.Desc, set bool, labels ...string) {
	if set {
		out.gauge(desc, 1, labels...)
	} else {
		out.gauge(desc, 0, labels...)
	}
}

// timestamp writes the zero time as 0.
func (out sink) timestamp(desc *prometheus.Desc, t time.Time, labels ...string) {
	out.gauge(desc, float64(max(t.Unix(), 0)), labels...)
}
