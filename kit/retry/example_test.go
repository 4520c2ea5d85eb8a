package retry_test

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/warlock/warlock/kit/retry"
)

func Example() {
	calls := 0
	rate, err := retry.Value(context.Background(), func(context.Context) (float64, error) {
		if calls++; calls < 3 {
			return 0, errors.New("busy")
		}
		return 1.08, nil
	}, retry.Attempts(4), retry.Exponential(time.Millisecond), retry.OnError(func(_ context.Context, f retry.Failure) {
		fmt.Println(f.Attempt, f.Err, f.Wait)
	}))
	fmt.Println(rate, err)
	// Output:
	// 1 busy 1ms
	// 2 busy 2ms
	// 1.08 <nil>
}
