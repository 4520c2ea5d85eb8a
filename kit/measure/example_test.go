package measure_test

import (
	"context"
	"fmt"
	"time"

	"github.com/warlock/warlock/kit/measure"
)

func Example() {
	profiler := measure.NewProfiler(measure.Config{})
	name, result, err := measure.Value(context.Background(), "users.find", func(context.Context) (string, error) {
		return "Ada", nil
	}, measure.Range(time.Minute, time.Hour), measure.Into(profiler))
	fmt.Println(name, result.Class, err)

	stats, _ := profiler.Stats("users.find")
	fmt.Println(stats.Count, stats.P99 == result.Latency)
	// Output:
	// Ada excellent <nil>
	// 1 true
}
