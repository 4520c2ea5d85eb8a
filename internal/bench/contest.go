package main

import (
	"encoding/json"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"time"
)

// contestant does the contest's work once and returns its answer, which is valid until the next call.
type contestant struct {
	name string
	run  func() ([]byte, error)
}

// compete checks that all give the same JSON, then measures them.
func compete(title string, all ...contestant) error {
	if err := sameAnswers(all); err != nil {
		return fmt.Errorf("%s: %w", title, err)
	}
	return measure(title, all...)
}

func sameAnswers(all []contestant) error {
	var first any
	for i, c := range all {
		body, err := c.run()
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		var answer any
		if err := json.Unmarshal(body, &answer); err != nil {
			return fmt.Errorf("%s: %w in %.300s", c.name, err, body)
		}
		if i == 0 {
			first = answer
		} else if !reflect.DeepEqual(first, answer) {
			want, _ := json.Marshal(first)
			got, _ := json.Marshal(answer)
			return fmt.Errorf("%s answers\n%.900s\nbut %s answers\n%.900s", c.name, got, all[0].name, want)
		}
	}
	return nil
}

// sample is the cost of one run, averaged over a batch.
type sample struct{ nanoseconds, allocations, bytes float64 }

func batch(c contestant, runs int) (sample, error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	start := time.Now()
	for range runs {
		if _, err := c.run(); err != nil {
			return sample{}, fmt.Errorf("%s: %w", c.name, err)
		}
	}
	elapsed, n := time.Since(start), float64(runs)
	runtime.ReadMemStats(&after)
	return sample{float64(elapsed) / n, float64(after.Mallocs-before.Mallocs) / n, float64(after.TotalAlloc-before.TotalAlloc) / n}, nil
}

// batchSize warms a contestant up, and finds how many runs fill a sample.
func batchSize(c contestant) (int, error) {
	const sampleTime = 40 * time.Millisecond
	for runs := 1; ; runs *= 2 {
		s, err := batch(c, runs)
		if err != nil || s.nanoseconds*float64(runs) > float64(sampleTime/2) {
			return max(1, int(float64(sampleTime)/s.nanoseconds)), err
		}
	}
}

// measure runs the contestants in turns, so that a noisy moment hits them all,
// and prints each one's medians relative to the first.
func measure(title string, all ...contestant) error {
	if *checkOnly {
		for _, c := range all {
			if _, err := c.run(); err != nil {
				return fmt.Errorf("%s: %s: %w", title, c.name, err)
			}
		}
		fmt.Println("ok:", title)
		return nil
	}
	sizes, samples := make([]int, len(all)), make([][]sample, len(all))
	for i, c := range all {
		var err error
		if sizes[i], err = batchSize(c); err != nil {
			return err
		}
	}
	for round := range *rounds {
		for turn := range all {
			i := (turn + round) % len(all)
			runtime.GC()
			s, err := batch(all[i], sizes[i])
			if err != nil {
				return err
			}
			samples[i] = append(samples[i], s)
		}
	}

	fmt.Printf("\n| %s | µs | Time, relative | Allocations | Bytes |\n|---|--:|--:|--:|--:|\n", title)
	nanoseconds := func(s sample) float64 { return s.nanoseconds }
	for i, c := range all {
		took := median(samples[i], nanoseconds)
		fmt.Printf("| %s | %.2f | %.2f | %.0f | %.0f |\n", c.name, took/1e3, took/median(samples[0], nanoseconds),
			median(samples[i], func(s sample) float64 { return s.allocations }), median(samples[i], func(s sample) float64 { return s.bytes }))
	}
	return nil
}

func median[T any](samples []T, figure func(T) float64) float64 {
	figures := make([]float64, len(samples))
	for i, s := range samples {
		figures[i] = figure(s)
	}
	slices.Sort(figures)
	return figures[len(figures)/2]
}
