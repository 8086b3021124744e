//go:build linux

package main

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

type report struct {
	*settings
	groups []group
	starts []start
}

// group is the peers' results for one scenario and size.
type group struct {
	scenario string
	size     int
	results  []result
}

type result struct {
	peer      string
	relayOnly bool
	warming   bool
	samples   []sample // one a round, or none if it failed
}

type start struct {
	scenario, peer string
	millis, idleMB series
}

type series []float64

func (r result) series(of func(sample) float64) (values series) {
	for _, s := range r.samples {
		values = append(values, of(s))
	}
	return values
}

// baseline is the peer that the ratios are to: HAProxy, or without it the first.
func (r *report) baseline() string {
	name := ""
	for _, s := range r.starts {
		if name == "" || s.peer == "HAProxy" {
			name = s.peer
		}
	}
	return name
}

// of gives a result with no samples for a peer that did not run.
func (g group) of(peer string) result {
	for _, r := range g.results {
		if r.peer == peer {
			return r
		}
	}
	return result{}
}

// ratios divides a result's CPU time by the baseline's, round by round.
func (g group) ratios(r result, baseline string) (values series) {
	base := g.of(baseline)
	for i := range min(len(base.samples), len(r.samples)) {
		values = append(values, r.samples[i].cpuMicros/base.samples[i].cpuMicros)
	}
	return values
}

func (s series) median() float64 {
	sorted := slices.Sorted(slices.Values(s))
	return (sorted[(len(s)-1)/2] + sorted[len(s)/2]) / 2
}

// String gives the median, and in brackets the lowest and the highest.
func (s series) String() string {
	if len(s) == 0 {
		return ""
	}
	low, high := figure(slices.Min(s)), figure(slices.Max(s))
	if low == high {
		return low
	}
	return fmt.Sprintf("%s (%s–%s)", figure(s.median()), low, high)
}

// figure keeps about three digits.
func figure(value float64) string {
	decimals := 0
	for limit := 100.0; limit >= 10 && value < limit; limit /= 10 {
		decimals++
	}
	return strconv.FormatFloat(value, 'f', decimals, 64)
}

func (r *report) markdown() string {
	return fmt.Sprintf("%s, %s; %d clients; median (lowest–highest) of %d rounds of %s.\n\n",
		processor(), runtime.Version(), r.clients, r.rounds, r.duration) +
		"### Ratios of CPU time a request\n\n" + r.summary() +
		"\n### Start\n\n" + r.startTimes() +
		"\n### All measurements\n\n" + r.measurements()
}

// table is Markdown whose columns after the first few hold figures.
type table struct{ strings.Builder }

func newTable(labels int, headings ...any) *table {
	t := &table{}
	t.row(headings...)
	t.WriteString(strings.Repeat("| --- ", labels) + strings.Repeat("| --: ", len(headings)-labels) + "|\n")
	return t
}

func (t *table) row(cells ...any) {
	for _, cell := range cells {
		fmt.Fprint(t, "| ", cell, " ")
	}
	t.WriteString("|\n")
}

func (r *report) summary() string {
	t := newTable(1, "scenario", "KB", "esb ÷ HAProxy", "esb ÷ nginx", "Synapse ÷ esb")
	control := ""
	for _, g := range r.groups {
		if len(g.results) == 0 {
			continue
		}
		esb := g.results[max(0, slices.IndexFunc(g.results, func(r result) bool { return r.peer == "esb" }))]
		t.row(g.scenario, g.size, g.ratios(esb, "HAProxy"), g.ratios(esb, "nginx"), g.ratios(g.of("Synapse"), esb.peer))
		if ratios := g.ratios(esb, controlName); len(ratios) > 0 {
			control = fmt.Sprintf("\nA request costs esb %s times as much in the large config as in one with a single API.\n", ratios)
		}
	}
	return t.String() + control
}

func (r *report) startTimes() string {
	t := newTable(2, "config", "peer", "ms from launch to first answer", "MB then")
	for _, s := range r.starts {
		if s.scenario == r.starts[0].scenario || s.scenario == "large-config" && (s.peer == "esb" || s.peer == "Synapse") {
			t.row(s.scenario, s.peer, s.millis, s.idleMB)
		}
	}
	return t.String()
}

func (r *report) measurements() string {
	t := newTable(2, "scenario", "peer", "requests/s", "CPU µs a request", "× "+r.baseline(), "p99 ms", "peak MB")
	for _, g := range r.groups {
		for _, result := range g.results {
			name := result.peer
			switch {
			case len(result.samples) == 0:
				name += ", **failed**"
			case result.relayOnly:
				name += ", relay only"
			case result.warming:
				name += ", still warming"
			}
			t.row(fmt.Sprintf("%s, %d KB", g.scenario, g.size), name,
				result.series(func(s sample) float64 { return s.rate }),
				result.series(func(s sample) float64 { return s.cpuMicros }),
				g.ratios(result, r.baseline()),
				result.series(func(s sample) float64 { return s.p99Millis }),
				result.series(func(s sample) float64 { return s.peakMB }))
		}
	}
	return t.String()
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	for line := range strings.Lines(string(info)) {
		if name, value, _ := strings.Cut(line, ":"); strings.TrimSpace(name) == "model name" {
			return strings.TrimSpace(value)
		}
	}
	return runtime.GOARCH
}
