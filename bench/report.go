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

// ratios divides a result's CPU time by the baseline's, round by round.
func (g group) ratios(r result, baseline string) (values series) {
	for _, base := range g.results {
		for i := 0; base.peer == baseline && i < min(len(base.samples), len(r.samples)); i++ {
			values = append(values, r.samples[i].cpuMicros/base.samples[i].cpuMicros)
		}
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
	var out strings.Builder
	row := func(cells ...any) {
		for _, cell := range cells {
			fmt.Fprint(&out, "| ", cell, " ")
		}
		out.WriteString("|\n")
	}
	fmt.Fprintf(&out, "%s, %s; %d clients; median (lowest–highest) of %d rounds of %s.\n\n", processor(), runtime.Version(), r.clients, r.rounds, r.duration)
	row("scenario", "KB", "peer", "requests/s", "CPU µs a request", "× "+r.baseline(), "p99 ms", "peak MB")
	row("---", "--:", "---", "--:", "--:", "--:", "--:", "--:")
	for _, g := range r.groups {
		for _, result := range g.results {
			name := result.peer
			if len(result.samples) == 0 {
				name += ", **failed**"
			} else if result.relayOnly {
				name += ", relay only"
			}
			row(g.scenario, g.size, name,
				result.series(func(s sample) float64 { return s.rate }),
				result.series(func(s sample) float64 { return s.cpuMicros }),
				g.ratios(result, r.baseline()),
				result.series(func(s sample) float64 { return s.p99Millis }),
				result.series(func(s sample) float64 { return s.peakMB }))
		}
	}
	out.WriteString("\n")
	row("config", "peer", "ms from launch to first answer", "MB then")
	row("---", "---", "--:", "--:")
	for _, s := range r.starts {
		if s.scenario == r.starts[0].scenario || s.scenario == "large-config" {
			row(s.scenario, s.peer, s.millis, s.idleMB)
		}
	}
	return out.String()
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
