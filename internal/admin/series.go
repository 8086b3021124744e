package admin

import (
	"slices"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/esb/esb/internal/traffic"
)

// series writes the metrics of one scrape that share some labels.
type series struct {
	out            chan<- prometheus.Metric
	known          map[string]*prometheus.Desc
	labels, values []string
}

func (s series) with(label, value string) series {
	s.labels, s.values = append(slices.Clip(s.labels), label), append(slices.Clip(s.values), strings.ToValidUTF8(value, "\uFFFD"))
	return s
}

func (s series) describe(name, help string) *prometheus.Desc {
	if s.known[name] == nil {
		s.known[name] = prometheus.NewDesc(name, help, s.labels, nil)
	}
	return s.known[name]
}

func (s series) gauge(name, help string, value float64) {
	s.out <- prometheus.MustNewConstMetric(s.describe(name, help), prometheus.GaugeValue, value, s.values...)
}

func (s series) flag(name, help string, set bool) {
	if set {
		s.gauge(name, help, 1)
	} else {
		s.gauge(name, help, 0)
	}
}

func (s series) counter(name, help string, count uint64) {
	s.out <- prometheus.MustNewConstMetric(s.describe(name, help), prometheus.CounterValue, float64(count), s.values...)
}

func (s series) counters(name, help, label string, counts map[string]uint64) {
	for value, count := range counts {
		s.with(label, value).counter(name, help, count)
	}
}

func (s series) histogram(name, help string, count uint64, latency traffic.Latency) {
	buckets := make(map[float64]uint64, len(latency.Buckets))
	for _, b := range latency.Buckets {
		buckets[b.Seconds] = b.Count
	}
	s.out <- prometheus.MustNewConstHistogram(s.describe(name, help), count, latency.SumSeconds, buckets, s.values...)
}
