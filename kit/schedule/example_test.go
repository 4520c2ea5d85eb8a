package schedule_test

import (
	"context"
	"fmt"
	"time"

	"github.com/warlock/warlock/kit/schedule"
)

func Example() {
	report := schedule.Cron("reports.weekly", "30 6 * * MON", func(context.Context) error {
		fmt.Println("reporting")
		return nil
	}, schedule.Timeout(time.Hour))

	fmt.Println(report.Next(time.Date(2031, 3, 9, 12, 0, 0, 0, time.UTC)))
	fmt.Println(report.Run(context.Background()))
	// Output:
	// 2031-03-10 06:30:00 +0000 UTC
	// reporting
	// <nil>
}
