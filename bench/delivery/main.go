//go:build linux

// Command delivery measures durable delivery on the real binary: the rate of durable 202s beside
// pass-through, and what a large backlog costs. docs/delivery.md has the method and the figures.
//
//	go run ./bench/delivery
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/spf13/pflag"
)

type settings struct {
	esb, database            string
	clients, rounds, backlog int
	duration, drain          time.Duration
}

// target is one way through the engine.
type target struct {
	name string
	// status is the admin route that counts its messages. switchAt is the one that starts and stops delivery.
	status, switchAt string
}

var (
	passThrough = target{name: "pass-through"}
	queues      = []target{
		{"store", "message-stores", "message-processors"},
		{"webhooks", "channels", "endpoints"},
	}
)

func main() {
	log.SetFlags(0)
	var s settings
	pflag.StringVar(&s.esb, "esb", "", "the esb binary (default: one built from this checkout)")
	pflag.StringVar(&s.database, "database", "", "URL of an empty PostgreSQL database to use in place of the embedded store")
	pflag.IntVar(&s.clients, "clients", 64, "requests in flight")
	pflag.IntVar(&s.rounds, "rounds", 5, "measurements of each rate, taken in turn")
	pflag.DurationVar(&s.duration, "duration", 2*time.Second, "length of a measurement")
	pflag.IntVar(&s.backlog, "backlog", 1_000_000, "messages in the large backlog; 0 leaves that part out")
	pflag.DurationVar(&s.drain, "drain", 2*time.Minute, "the longest that a backlog is drained")
	pflag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := s.run(ctx)
	stop()
	if err != nil {
		log.Fatal("bench: ", err)
	}
}

func (s *settings) run(ctx context.Context) error {
	if s.clients < 1 || s.rounds < 1 || s.duration <= 0 {
		return errors.New("--clients, --rounds and --duration must be positive")
	}
	dir, err := os.MkdirTemp("", "esb-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if s.esb == "" {
		s.esb = filepath.Join(dir, "esb")
		if out, err := exec.CommandContext(ctx, "go", "build", "-o", s.esb, "github.com/esb/esb/cmd/esb").CombinedOutput(); err != nil {
			return fmt.Errorf("building esb: %w\n%s", err, out)
		}
	}
	e, err := newEngine(s, dir)
	if err != nil {
		return err
	}
	defer e.kill()
	if err := e.startAfresh(ctx); err != nil {
		return err
	}
	if err := s.compareRates(ctx, e); err != nil || s.backlog == 0 {
		return err
	}
	for _, q := range queues {
		if err := s.measureBacklog(ctx, e, q); err != nil {
			return fmt.Errorf("%s: %w", q.name, err)
		}
	}
	return nil
}

// compareRates takes the targets in turn, so that drift in the machine falls on all.
func (s *settings) compareRates(ctx context.Context, e *engine) error {
	targets := append([]target{passThrough}, queues...)
	rates := make([][]float64, len(targets))
	for range s.rounds {
		for i, t := range targets {
			began := time.Now()
			sent, err := e.load(ctx, t, func(int) bool { return time.Since(began) < s.duration })
			if err != nil {
				return err
			}
			rates[i] = append(rates[i], float64(sent)/time.Since(began).Seconds())
		}
	}
	fmt.Printf("| %d clients, 1 KB | requests a second | lowest | highest | of pass-through |\n| --- | --- | --- | --- | --- |\n", s.clients)
	for i, t := range targets {
		slices.Sort(rates[i])
		median := rates[i][s.rounds/2]
		fmt.Printf("| %s | %.0f | %.0f | %.0f | %.0f%% |\n", t.name, median, rates[i][0], rates[i][s.rounds-1], 100*median/rates[0][s.rounds/2])
	}
	return nil
}

func (s *settings) measureBacklog(ctx context.Context, e *engine, q target) error {
	fmt.Printf("\n%s\n", q.name)
	if err := errors.Join(e.startAfresh(ctx), e.fill(ctx, q, s.backlog/50)); err != nil {
		return err
	}
	if err := s.measureDrain(ctx, e, q, s.drain/5, 1); err != nil {
		return err
	}
	if err := e.fill(ctx, q, s.backlog); err != nil {
		return err
	}
	filled := e.privateMB()
	e.kill()
	began := time.Now()
	if err := e.start(ctx); err != nil {
		return err
	}
	fmt.Printf("  with %d messages: %.0f MB of private memory; ready %.2f s after kill -9, with %.0f MB\n",
		s.backlog, filled, time.Since(began).Seconds(), e.privateMB())
	return s.measureDrain(ctx, e, q, s.drain, 5)
}

// measureDrain lets delivery run, and prints its rate for each of so many parts of the backlog or of the time.
func (s *settings) measureDrain(ctx context.Context, e *engine, q target, limit time.Duration, parts int) error {
	total, err := e.pending(q)
	if err := errors.Join(err, e.deliver(q, true)); err != nil {
		return err
	}
	for left, part := total, 1; left > 0 && part <= parts; part++ {
		began, from := time.Now(), left
		for left > total-total*part/parts && time.Since(began) < limit/time.Duration(parts) {
			time.Sleep(50 * time.Millisecond)
			if left, err = e.pending(q); err != nil || ctx.Err() != nil {
				return errors.Join(err, ctx.Err())
			}
		}
		fmt.Printf("  draining from %d to %d: %.0f a second, with %.0f MB\n", from, left, float64(from-left)/time.Since(began).Seconds(), e.privateMB())
	}
	return e.deliver(q, false)
}
