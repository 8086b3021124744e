package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A value is a flag that checks its text as it is set, so a mistake names the flag or its variable.
type value[T any] struct {
	target *T
	kind   string
	parse  func(string) (T, error)
	format func(T) string
}

func (v value[T]) Type() string   { return v.kind }
func (v value[T]) String() string { return v.format(*v.target) }

func (v value[T]) Set(text string) error {
	parsed, err := v.parse(strings.TrimSpace(text))
	if err == nil {
		*v.target = parsed
	}
	return err
}

func count(target *int, initial int) value[int] {
	*target = initial
	return value[int]{target, "number", func(text string) (int, error) {
		if n, err := strconv.Atoi(text); err == nil && n > 0 {
			return n, nil
		}
		return 0, errors.New("it must be a whole number above 0")
	}, strconv.Itoa}
}

func duration(target *time.Duration, initial time.Duration) value[time.Duration] {
	*target = initial
	return value[time.Duration]{target, "duration", func(text string) (time.Duration, error) {
		if d, err := time.ParseDuration(text); err == nil && d > 0 {
			return d, nil
		}
		return 0, errors.New("it must be a time above 0, such as 250ms, 30s or 5m")
	}, time.Duration.String}
}

// choice starts as the first of its choices.
func choice(target *string, choices ...string) value[string] {
	*target = choices[0]
	return value[string]{target, strings.Join(choices, "|"), func(text string) (string, error) {
		if text = strings.ToLower(text); slices.Contains(choices, text) {
			return text, nil
		}
		return "", fmt.Errorf("it must be one of %s", strings.Join(choices, ", "))
	}, strings.Clone}
}

func size[T int | int64](target *T, initial T) value[T] {
	*target = initial
	return value[T]{target, "size", parseSize[T], formatSize[T]}
}

// parseSize reads bytes, or a number with K, M, G or T. Those are powers of 1,024, with or without "B" or "iB".
func parseSize[T int | int64](text string) (T, error) {
	digits := strings.TrimRight(strings.ToUpper(text), " KMGTIB")
	unit := strings.TrimSpace(strings.ToUpper(text)[len(digits):])
	for power, prefix := range []string{"", "K", "M", "G", "T"} {
		if unit != prefix && unit != prefix+"B" && unit != prefix+"IB" {
			continue
		}
		n, err := strconv.ParseInt(digits, 10, 64)
		if err == nil && n > 0 && n <= math.MaxInt>>(10*power+1) {
			return T(n << (10 * power)), nil
		}
	}
	return 0, errors.New("it must be a size above 0, such as 4096, 64KiB or 1GiB")
}

func formatSize[T int | int64](n T) string {
	units := []string{"", "KiB", "MiB", "GiB", "TiB"}
	for len(units) > 1 && n >= 1024 && n%1024 == 0 {
		n, units = n/1024, units[1:]
	}
	return fmt.Sprint(n) + units[0]
}
