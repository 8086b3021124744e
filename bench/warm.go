//go:build linux

package main

import (
	"context"
	"log"
	"math"
	"time"
)

// untilSteady measures a rate again and again, until it has twice in a row failed to beat its best by 2%,
// or the time is up.
func untilSteady(limit time.Duration, rate func() (float64, error)) (steady bool, err error) {
	best, misses := 0.0, 0
	for end := time.Now().Add(limit); misses < 2 && time.Now().Before(end); misses++ {
		now, err := rate()
		if err != nil {
			return false, err
		}
		log.Printf("  warming the JVM: %.0f requests a second of CPU time", now)
		if now > best*1.02 {
			best, misses = now, -1
		}
	}
	return misses == 2, nil
}

// warmJVM goes round all that the JVM will be given. It uses few clients, as the compiler shares the one core
// with a thread for each of them.
func (b *bench) warmJVM(ctx context.Context) error {
	const clients, turn = 4, 30 * time.Second
	var all []trial
	for _, s := range b.chosen {
		if s.own == nil {
			all = append(all, b.trials(s)...)
		}
	}
	_, err := untilSteady(b.warm, func() (float64, error) {
		mean := 1.0
		for _, t := range all {
			t.load.clients, t.load.connections = clients, clients
			s, err := t.measure(ctx, b.jvm, min(turn, b.warm)/time.Duration(len(all)))
			if err != nil {
				return 0, b.jvm.explain(err)
			}
			mean *= math.Pow(1e6/s.cpuMicros, 1/float64(len(all)))
		}
		return mean, nil
	})
	return err
}

// warmUp readies a peer for one trial, and reports whether it was still getting faster when the time was up.
func (t *trial) warmUp(ctx context.Context, p *process) (warming bool, err error) {
	if !p.jvm {
		_, err := t.measure(ctx, p, t.duration/2)
		return false, err
	}
	limit := t.warm / 10
	steady, err := untilSteady(limit, func() (float64, error) {
		s, err := t.measure(ctx, p, limit/10)
		return 1e6 / s.cpuMicros, err
	})
	return !steady, err
}
