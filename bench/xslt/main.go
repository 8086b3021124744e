//go:build unix

// Command xslt compares the CPU time that esb and libxslt take to parse, transform and serialise a message.
// It needs a C compiler and libxslt's headers (libxslt1-dev on Debian). Run it from the repository's root:
//
//	go run ./bench/xslt
package main

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/esb/esb/internal/xmltree"
	"github.com/esb/esb/internal/xslt"
)

const (
	files      = "bench/xslt/testdata"
	rounds     = 5
	kbPerRound = 4000
)

func main() {
	log.SetFlags(0)
	runtime.GOMAXPROCS(1) // libxslt has one thread, so the garbage collector gets none of its own
	if err := run(); err != nil {
		log.Fatal("bench: ", err)
	}
}

func run() error {
	dir, err := os.MkdirTemp("", "esb-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	peer := filepath.Join(dir, "libxslt")
	build := exec.Command("sh", "-c", `cc -O2 -o "$0" "$1" $(pkg-config --cflags --libs libxslt)`, peer, files+"/libxslt.c")
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building against libxslt: %w\n%s", err, out)
	}

	fmt.Println("| stylesheet | message | esb µs | libxslt µs | ratio |\n| --- | --- | --- | --- | --- |")
	for _, name := range []string{"mapping", "identity", "grouping"} {
		for _, kb := range []int{1, 10, 100} {
			ours, theirs, err := compare(peer, files+"/"+name+".xsl", order(kb<<10), kbPerRound/kb)
			if err != nil {
				return fmt.Errorf("%s at %d KB: %w", name, kb, err)
			}
			fmt.Printf("| %s | %d KB | %.1f | %.1f | %.2f |\n", name, kb, ours, theirs, ours/theirs)
		}
	}
	return nil
}

// compare returns the median microseconds of CPU that each side takes for a message, over alternate rounds.
func compare(peer, stylesheet string, message []byte, count int) (ours, theirs float64, err error) {
	sheet, err := compile(stylesheet)
	if err != nil {
		return 0, 0, err
	}
	var ourTimes, theirTimes []time.Duration
	for range rounds {
		ourTime, ourResult, err := runESB(sheet, message, count)
		if err != nil {
			return 0, 0, err
		}
		theirTime, theirResult, err := runPeer(peer, stylesheet, message, count)
		if err != nil {
			return 0, 0, err
		}
		if ourResult != strings.TrimSpace(theirResult) {
			return 0, 0, fmt.Errorf("the results differ:\n%.500s\n%.500s", ourResult, theirResult)
		}
		ourTimes, theirTimes = append(ourTimes, ourTime), append(theirTimes, theirTime)
	}
	median := func(times []time.Duration) float64 {
		slices.Sort(times)
		return float64(times[len(times)/2].Microseconds()) / float64(count)
	}
	return median(ourTimes), median(theirTimes), nil
}

func compile(file string) (*xslt.Stylesheet, error) {
	data, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	doc, err := xmltree.Parse(data, xmltree.Options{})
	if err != nil {
		return nil, err
	}
	return xslt.Compile(doc, file, nil)
}

// runESB reuses no arena and no buffer, so that the time includes collecting every tree.
func runESB(sheet *xslt.Stylesheet, message []byte, count int) (time.Duration, string, error) {
	var text []byte
	start := cpuTime()
	for range count {
		source, err := xmltree.Parse(message, xmltree.Options{})
		if err != nil {
			return 0, "", err
		}
		result, err := sheet.Transform(xslt.Input{Source: source})
		if err != nil {
			return 0, "", err
		}
		if text, err = result.Append(make([]byte, 0, len(message))); err != nil {
			return 0, "", err
		}
	}
	return cpuTime() - start, string(text), nil
}

func runPeer(peer, stylesheet string, message []byte, count int) (time.Duration, string, error) {
	cmd := exec.Command(peer, stylesheet, "/dev/stdin", strconv.Itoa(count))
	cmd.Stdin, cmd.Stderr = bytes.NewReader(message), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return 0, "", err
	}
	nanoseconds, result, _ := strings.Cut(string(out), "\n")
	spent, err := time.ParseDuration(nanoseconds + "ns")
	return spent, result, err
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only on a bad argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func order(size int) []byte {
	doc := []byte(`<order xmlns="urn:example:orders">`)
	for i := 0; len(doc) < size; i++ {
		doc = fmt.Appendf(doc, `<item id="%d"><symbol>S%d</symbol><price>%d.25</price><quantity>%d</quantity><note>Fill or kill</note></item>`,
			i, i*7%23, 10+i*13%190, 1+i*31%99)
	}
	return append(doc, "</order>"...)
}
