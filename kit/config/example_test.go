package config_test

import (
	"fmt"
	"time"

	"github.com/warlock/warlock/kit/config"
)

func Example() {
	type Payments struct {
		Key     config.Secret `env:"PAYMENTS_KEY,required"`
		Timeout time.Duration `env:"PAYMENTS_TIMEOUT" envDefault:"5s"`
		Live    bool          `env:"PAYMENTS_LIVE"`
	}
	// An application uses config.Load(""), or config.From(ctx).
	source := config.FromMap(map[string]string{"PAYMENTS_KEY": "sk-12345", "PAYMENTS_LIVE": "yes"})

	payments, err := config.Parse[Payments](source)
	fmt.Printf("%+v %v\n", payments, err)

	_, err = config.Parse[Payments](config.FromMap(map[string]string{"PAYMENTS_TIMEOUT": "5"}))
	fmt.Println(err)
	// Output:
	// {Key:[secret] Timeout:5s Live:true} <nil>
	// config: bad settings:
	// PAYMENTS_TIMEOUT (from the program) must be a duration with a unit, such as 30s, 5m or 1h30m
	// PAYMENTS_KEY is not set
}
