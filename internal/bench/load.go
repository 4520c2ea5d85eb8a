package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"
)

const (
	clients  = 4
	loadTime = 300 * time.Millisecond
)

// overLoopback is a contestant that several clients can run at once.
func overLoopback(name, url string) contestant {
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: clients}}
	return contestant{name, func() ([]byte, error) {
		answer, err := client.Get(url)
		if err != nil {
			return nil, err
		}
		body, err := io.ReadAll(answer.Body)
		if answer.StatusCode != http.StatusOK {
			err = fmt.Errorf("status %d: %s", answer.StatusCode, body)
		}
		return body, errors.Join(err, answer.Body.Close())
	}}
}

// underLoad is compete for throughput and the slowest requests. The clients share the process.
func underLoad(title string, all ...contestant) error {
	if *checkOnly {
		return compete(title, all...)
	}
	if err := sameAnswers(all); err != nil {
		return fmt.Errorf("%s: %w", title, err)
	}
	rates, latencies := make([][]float64, len(all)), make([][]time.Duration, len(all))
	for round := range *rounds + 1 {
		for turn := range all {
			i := (turn + round) % len(all)
			start := time.Now()
			took, err := load(all[i])
			if err != nil {
				return err
			}
			// The first round opens connections.
			if round > 0 {
				rates[i], latencies[i] = append(rates[i], float64(len(took))/time.Since(start).Seconds()), append(latencies[i], took...)
			}
		}
	}

	fmt.Printf("\n| %s | Requests a second | Time, relative | 99th percentile, ms |\n|---|--:|--:|--:|\n", title)
	rate := func(i int) float64 { return median(rates[i], func(r float64) float64 { return r }) }
	for i, c := range all {
		slices.Sort(latencies[i])
		fmt.Printf("| %s | %.0f | %.2f | %.2f |\n", c.name, rate(i), rate(0)/rate(i), latencies[i][len(latencies[i])*99/100].Seconds()*1e3)
	}
	return nil
}

func load(c contestant) ([]time.Duration, error) {
	took, failures := make([][]time.Duration, clients), make([]error, clients)
	var running sync.WaitGroup
	end := time.Now().Add(loadTime)
	for i := range clients {
		running.Go(func() {
			for start := time.Now(); failures[i] == nil && start.Before(end); start = time.Now() {
				_, failures[i] = c.run()
				took[i] = append(took[i], time.Since(start))
			}
		})
	}
	running.Wait()
	return slices.Concat(took...), errors.Join(failures...)
}
