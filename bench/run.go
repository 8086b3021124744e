//go:build linux

package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"path/filepath"
	"time"
)

// trial is one scenario while it runs.
type trial struct {
	*settings
	scenario scenario
	backend  *backend
	traffic  traffic
	load     load
}

// runScenario leaves out a peer that fails, goes on with the others, and returns the failures.
func (s *settings) runScenario(ctx context.Context, sc scenario, peers []peer, dir string, r *report) error {
	backend, err := startBackend()
	if err != nil {
		return err
	}
	defer backend.Close()
	sizes := s.sizes
	if sc.size != 0 {
		sizes = []int{sc.size}
	}
	t := &trial{settings: s, scenario: sc, backend: backend}
	t.setSize(sizes[0])

	var failures []error
	var running []*process
	for i, p := range peers {
		if p.jvm && sc.wso2 {
			continue
		}
		process, start, err := t.start(ctx, p, filepath.Join(dir, fmt.Sprint(i), "config.xml"))
		if err != nil {
			failures = append(failures, err)
			continue
		}
		defer process.stop()
		running, r.starts = append(running, process), append(r.starts, start)
	}
	for _, size := range sizes {
		t.setSize(size)
		results, err := t.compare(ctx, running, size)
		r.groups, failures = append(r.groups, group{sc.name, size, results}), append(failures, err)
	}
	return errors.Join(failures...)
}

func (t *trial) setSize(kilobytes int) {
	t.traffic = t.scenario.traffic(kilobytes << 10)
	t.load = load{
		request:  t.traffic.wireRequest(cmp.Or(t.scenario.path, "/services/Orders")),
		returned: []byte(t.traffic.returned), clients: t.clients, connections: max(t.scenario.connections, t.clients),
	}
}

// start launches a peer several times, timing it to its first right answer, and leaves the last one running.
func (t *trial) start(ctx context.Context, p peer, configFile string) (running *process, s start, err error) {
	s = start{scenario: t.scenario.name, peer: p.name}
	t.backend.expect(t.traffic, p)
	at := placement{configFile: configFile, backend: t.backend.Addr().String(), connections: t.load.connections}
	for range min(t.rounds, 3) {
		if running != nil {
			running.stop()
		}
		if running, err = launch(p, t.scenario, at, t.proxyCPU); err != nil {
			return nil, s, err
		}
		if err := t.awaitAnswer(ctx, running); err != nil {
			running.stop()
			return nil, s, running.explain(err)
		}
		s.millis, s.idleMB = append(s.millis, time.Since(running.began).Seconds()*1e3), append(s.idleMB, running.memory("VmRSS"))
	}
	return running, s, nil
}

func (t *trial) awaitAnswer(ctx context.Context, p *process) error {
	c := connection{address: p.address, deadline: time.Now().Add(3 * time.Minute)}
	for wrong := 0; ; {
		err := c.ask(&t.load)
		if c.conn != nil {
			wrong++ // a port may open a little before its services
		}
		if c.close(); err == nil || wrong > 100 || time.Now().After(c.deadline) {
			return err
		}
		select {
		case <-p.exited:
			return fmt.Errorf("ended with %v", p.cmd.ProcessState)
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(time.Duration(1+wrong) * time.Millisecond / 2):
		}
	}
}

func (t *trial) measure(ctx context.Context, p *process, duration time.Duration) (sample, error) {
	t.backend.expect(t.traffic, p.peer)
	return t.load.measure(ctx, p, duration)
}

// warmUp runs a JVM until four windows in a row have failed to raise its best rate by 2%.
func (t *trial) warmUp(ctx context.Context, p *process) error {
	if !p.jvm {
		_, err := t.measure(ctx, p, min(t.duration, time.Second))
		return err
	}
	best, steady := 0.0, 0
	for end := time.Now().Add(t.warm); steady < 4 && time.Now().Before(end); steady++ {
		s, err := t.measure(ctx, p, min(10*time.Second, time.Until(end)))
		if err != nil {
			return err
		}
		log.Printf("  warming %s: %.0f requests a second", p.name, s.rate)
		if s.rate > best*1.02 {
			best, steady = s.rate, -1
		}
	}
	if steady < 4 {
		log.Printf("  %s was not yet steady at the end of --warm", p.name)
	}
	return nil
}

// compare takes the peers in turn, each round starting with the next, so that drift in the machine falls on all.
func (t *trial) compare(ctx context.Context, running []*process, size int) ([]result, error) {
	log.Printf("%s, %d KB", t.scenario.name, size)
	results, failures := make([]result, len(running)), make([]error, len(running))
	for i, p := range running {
		results[i] = result{peer: p.name, relayOnly: !p.mediates && t.scenario.plain == cannot}
		failures[i] = t.warmUp(ctx, p)
	}
	for round := range t.rounds {
		for turn := range running {
			if i := (round + turn) % len(running); failures[i] == nil {
				var s sample
				s, failures[i] = t.measure(ctx, running[i], t.duration)
				results[i].samples = append(results[i].samples, s)
			}
		}
	}
	for i, err := range failures {
		if err != nil {
			results[i].samples, failures[i] = nil, running[i].explain(err)
		}
	}
	return results, errors.Join(failures...)
}
