//go:build linux

package main

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
)

// The Okabe-Ito colours, which stay apart for colour-blind readers.
var colours = []string{"#0072b2", "#666666", "#009e73", "#d55e00", "#cc79a7", "#e69f00"}

// chart draws each peer's CPU time over the baseline's as a dot, with a line for its spread. The scale is
// logarithmic, as the ratios span two orders of magnitude.
func (r *report) chart() string {
	const width, left, right, top, rowHeight = 820, 180, 50, 84, 30
	var peers []string
	lowest, highest := 0.5, 2.0
	for _, g := range r.groups {
		for _, result := range g.results {
			if !slices.Contains(peers, result.peer) {
				peers = append(peers, result.peer)
			}
			for _, ratio := range g.ratios(result, r.baseline()) {
				lowest, highest = min(lowest, ratio), max(highest, ratio)
			}
		}
	}
	first, last := math.Floor(math.Log2(lowest)), math.Ceil(math.Log2(highest))
	x := func(ratio float64) float64 { return left + (math.Log2(ratio)-first)/(last-first)*(width-left-right) }
	bottom := top + len(r.groups)*rowHeight

	var svg strings.Builder
	draw := func(format string, args ...any) { fmt.Fprintf(&svg, format+"\n", args...) }
	draw(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" font-family="sans-serif" font-size="13" fill="#222">`, width, bottom+12)
	draw(`<rect width="100%%" height="100%%" fill="#fff"/>`)
	draw(`<text x="12" y="24" font-size="16">CPU time a request, as a multiple of %s's (lower is better)</text>`, html.EscapeString(r.baseline()))
	for i, peer := range peers {
		draw(`<circle cx="%d" cy="46" r="5" fill="%s"/><text x="%d" y="50">%s</text>`, 18+i*100, colours[i%len(colours)], 28+i*100, html.EscapeString(peer))
	}
	draw(`<circle cx="%d" cy="46" r="4" fill="#fff" stroke="#222"/><text x="%d" y="50">relay only</text>`, 18+len(peers)*100, 28+len(peers)*100)
	for row := 0; row < len(r.groups); row += 2 {
		draw(`<rect y="%d" width="100%%" height="%d" fill="#f4f4f4"/>`, top+row*rowHeight, rowHeight)
	}
	for power := first; power <= last; power++ {
		tick := math.Exp2(power)
		draw(`<path d="M%.1f %dV%d" stroke="#ccc"/><text x="%.1[1]f" y="%[4]d" text-anchor="middle">%g×</text>`, x(tick), top, bottom, top-8, tick)
	}
	for row, g := range r.groups {
		y := top + row*rowHeight
		draw(`<text x="12" y="%d">%s, %d KB</text>`, y+rowHeight/2+4, g.scenario, g.size)
		for _, result := range g.results {
			ratios, i := g.ratios(result, r.baseline()), slices.Index(peers, result.peer)
			if len(ratios) == 0 {
				continue
			}
			colour, lane := colours[i%len(colours)], y+(i+1)*rowHeight/(len(peers)+1)
			fill := colour
			if result.relayOnly {
				fill = "#fff"
			}
			draw(`<path d="M%.1f %dH%.1f" stroke="%s"/>`, x(slices.Min(ratios)), lane, x(slices.Max(ratios)), colour)
			draw(`<circle cx="%.1f" cy="%d" r="4" fill="%s" stroke="%s"><title>%s: %s</title></circle>`,
				x(ratios.median()), lane, fill, colour, html.EscapeString(result.peer), ratios)
		}
	}
	draw(`</svg>`)
	return svg.String()
}
