//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"
)

// bench is what the scenarios of a run share.
type bench struct {
	*settings
	chosen  []scenario
	peers   []peer
	dir     string
	backend *backend
	jvm     *process // started for the first scenario that needs it
	report  report
}

// trial is one scenario at one size.
type trial struct {
	*bench
	scenario scenario
	size     int
	traffic  traffic
	load     load
}

func (b *bench) trials(s scenario) (trials []trial) {
	sizes := b.sizes
	if s.size != 0 {
		sizes = []int{s.size}
	}
	for _, size := range sizes {
		traffic := s.traffic(size << 10)
		trials = append(trials, trial{b, s, size, traffic, load{
			request: traffic.wireRequest(s.path()), returned: []byte(traffic.returned),
			clients: b.clients, connections: max(s.connections, b.clients),
		}})
	}
	return trials
}

// runScenario leaves out a peer that fails, goes on with the others, and returns the failures.
func (b *bench) runScenario(ctx context.Context, s scenario) error {
	trials := b.trials(s)
	var failures []error
	var running []*process
	for _, p := range contenders(b.peers, s) {
		process, err := trials[0].enter(ctx, p)
		if failures = append(failures, err); process == nil {
			continue
		}
		if running = append(running, process); process != b.jvm {
			defer process.stop()
		}
	}
	for _, t := range trials {
		results, err := t.compare(ctx, running)
		b.report.groups, failures = append(b.report.groups, group{s.name, t.size, results}), append(failures, err)
	}
	return errors.Join(failures...)
}

// enter returns the peer's process for a scenario, or nil if it is not to be measured.
func (t *trial) enter(ctx context.Context, p peer) (*process, error) {
	if p.jvm && t.scenario.own == nil && t.jvm != nil {
		return t.jvm, nil
	}
	running, err := t.start(ctx, p)
	switch {
	case err != nil || !p.jvm:
		return running, err
	case t.scenario.own != nil: // only its start is timed, as a second JVM would take minutes to warm
		running.stop()
		return nil, nil
	}
	t.jvm = running
	return running, t.warmJVM(ctx)
}

// start launches a peer several times, timing it to its first right answer, and leaves the last one running.
func (t *trial) start(ctx context.Context, p peer) (running *process, err error) {
	dir, err := os.MkdirTemp(t.dir, "")
	if err != nil {
		return nil, err
	}
	s := start{scenario: t.scenario.name, peer: p.name}
	t.backend.expect(t.traffic, p)
	at := placement{configFile: filepath.Join(dir, "config.xml"), backend: t.backend.Addr().String(), connections: t.load.connections}
	for range min(t.rounds, 3) {
		if running != nil {
			running.stop()
		}
		if running, err = launch(p, t.scenario, at, t.proxyCPU); err != nil {
			return nil, err
		}
		if err := t.awaitAnswer(ctx, running); err != nil {
			running.stop()
			return nil, running.explain(err)
		}
		s.millis, s.idleMB = append(s.millis, time.Since(running.began).Seconds()*1e3), append(s.idleMB, running.memory("VmRSS"))
	}
	t.report.starts = append(t.report.starts, s)
	return running, nil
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

// compare takes the peers in turn, each round starting with the next, so that drift in the machine falls on all.
func (t *trial) compare(ctx context.Context, running []*process) ([]result, error) {
	log.Printf("%s, %d KB", t.scenario.name, t.size)
	results, failures := make([]result, len(running)), make([]error, len(running))
	for i, p := range running {
		results[i] = result{peer: p.name, relayOnly: !p.mediates && t.scenario.plain == cannot}
		results[i].warming, failures[i] = t.warmUp(ctx, p)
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
