//go:build linux

// Command bench measures esb beside HAProxy, nginx and Apache Synapse. docs/benchmarks.md has the method.
//
//	go run ./bench --scenarios pass-through --sizes 1
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/pflag"
)

type settings struct {
	scenarios, peers []string
	sizes            []int // in KB
	rounds, clients  int
	duration, warm   time.Duration
	esb, esbFlags    []string
	synapse          string
	proxyCPU         int
	loadCPU          int
	page             string
}

func main() {
	log.SetFlags(0)
	var s settings
	pflag.StringSliceVar(&s.scenarios, "scenarios", scenarioNames(), "what to run")
	pflag.StringSliceVar(&s.peers, "peers", []string{"esb", "haproxy", "nginx", "synapse"}, "who runs it; one that is not installed is left out")
	pflag.IntSliceVar(&s.sizes, "sizes", []int{1, 10, 100}, "message sizes in KB")
	pflag.IntVar(&s.rounds, "rounds", 5, "measurements of each peer, taken in turn")
	pflag.DurationVar(&s.duration, "duration", time.Second, "length of a measurement")
	pflag.DurationVar(&s.warm, "warm", 4*time.Minute, "the longest that the JVM is warmed at first; it gets up to a tenth more for each scenario and size")
	pflag.IntVar(&s.clients, "clients", 64, "requests in flight")
	pflag.StringSliceVar(&s.esb, "esb", nil, "esb binaries to compare (default: one built from this checkout)")
	pflag.StringArrayVar(&s.esbFlags, "esb-flag", nil, "a further argument of esb run")
	pflag.StringVar(&s.synapse, "synapse", "", "a script, or a folder with one named synapse, that becomes Apache Synapse when given: run CONFIG PORT")
	pflag.IntVar(&s.proxyCPU, "proxy-cpu", 0, "the core of the peers")
	pflag.IntVar(&s.loadCPU, "load-cpu", 1, "the core of the clients and the backend")
	pflag.StringVar(&s.page, "page", "", "a Markdown page whose results are replaced, with the chart written beside it")
	pflag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := s.run(ctx)
	stop()
	if err != nil {
		log.Fatal("bench: ", err)
	}
}

func (s *settings) run(ctx context.Context) error {
	chosen, err := s.chooseScenarios()
	if err != nil {
		return err
	}
	page, err := openPage(s.page)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "esb-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	peers, err := s.choosePeers(dir)
	if err != nil {
		return err
	}
	if err := errors.Join(pinSelf(s.loadCPU), raiseFileLimit()); err != nil {
		return err
	}

	backend, err := startBackend()
	if err != nil {
		return err
	}
	defer backend.Close()

	b := &bench{settings: s, chosen: chosen, peers: peers, dir: dir, backend: backend, report: report{settings: s}}
	var failures []error
	for _, scenario := range chosen {
		if err := b.runScenario(ctx, scenario); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", scenario.name, err))
		}
		if ctx.Err() != nil {
			break
		}
	}
	if b.jvm != nil {
		b.jvm.stop()
	}
	fmt.Print(b.report.markdown())
	return errors.Join(append(failures, page.update(&b.report))...)
}

func (s *settings) chooseScenarios() (chosen []scenario, err error) {
	for _, number := range append([]int{s.rounds, s.clients, int(s.duration.Milliseconds()), len(s.sizes)}, s.sizes...) {
		if number < 1 {
			return nil, errors.New("--rounds, --clients, --duration and --sizes must be positive")
		}
	}
	for _, name := range s.scenarios {
		found, ok := scenarioNamed(name)
		if !ok {
			return nil, fmt.Errorf("no scenario is named %q; there are %s", name, strings.Join(scenarioNames(), ", "))
		}
		chosen = append(chosen, found)
	}
	return chosen, nil
}
