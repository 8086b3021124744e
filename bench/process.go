//go:build linux

package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// process is a peer that is running on its core.
type process struct {
	peer
	address string
	log     string
	cmd     *exec.Cmd
	began   time.Time
	exited  chan struct{}
}

func launch(p peer, s scenario, at placement, cpu int) (*process, error) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	at.port = free.Addr().(*net.TCPAddr).Port
	config, command := p.prepare(s, at)
	dir := filepath.Dir(at.configFile)
	if err := errors.Join(free.Close(), os.MkdirAll(dir, 0o755), save(at.configFile, config)); err != nil {
		return nil, err
	}
	output, err := os.Create(filepath.Join(dir, "log"))
	if err != nil {
		return nil, err
	}
	defer output.Close()

	cmd := exec.Command("taskset", append([]string{"--cpu-list", strconv.Itoa(cpu)}, command...)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, output, output
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	running := &process{peer: p, address: at.listen(), log: output.Name(), cmd: cmd, began: time.Now(), exited: make(chan struct{})}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		_ = cmd.Wait() // any exit but ours shows as failed requests
		close(running.exited)
	}()
	return running, nil
}

func (p *process) stop() {
	_ = p.cmd.Process.Kill()
	<-p.exited
}

// explain adds the end of the process's output to a failure.
func (p *process) explain(err error) error {
	output, _ := os.ReadFile(p.log)
	return fmt.Errorf("%s: %w\n%s", p.name, err, output[max(0, len(output)-1500):])
}

// cpuTime is user and system time, of all threads, to the nanosecond.
func (p *process) cpuTime() time.Duration {
	const scheduled = 2 // the kernel's CPUCLOCK_SCHED
	var used unix.Timespec
	_ = unix.ClockGettime(int32(^p.cmd.Process.Pid<<3|scheduled), &used)
	return time.Duration(used.Nano())
}

// memory gives VmRSS, or its peak VmHWM, in MB.
func (p *process) memory(field string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	_, value, _ := strings.Cut(string(status), field+":")
	var kilobytes float64
	_, _ = fmt.Sscan(value, &kilobytes)
	return kilobytes / 1024
}

func (p *process) resetPeak() error {
	return os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", p.cmd.Process.Pid), []byte("5"), 0)
}

// pinSelf moves every thread of this process to one core. Later threads inherit it.
func pinSelf(cpu int) error {
	runtime.GOMAXPROCS(1)
	var set unix.CPUSet
	set.Set(cpu)
	threads, err := os.ReadDir("/proc/self/task")
	for _, thread := range threads {
		id, _ := strconv.Atoi(thread.Name())
		if err := unix.SchedSetaffinity(id, &set); err != nil && !errors.Is(err, unix.ESRCH) {
			return fmt.Errorf("--load-cpu %d: %w", cpu, err)
		}
	}
	return err
}

// raiseFileLimit is for the peers: Go raises its own limit, but gives its children the one it was started with.
func raiseFileLimit() error {
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		return err
	}
	limit.Cur = limit.Max
	return syscall.Setrlimit(syscall.RLIMIT_NOFILE, &limit)
}
