package redis_test

import (
	"fmt"
	"log"

	"github.com/warlock/warlock/kit/cache"
	_ "github.com/warlock/warlock/kit/cache/redis"
)

func Example() {
	// Open connects to nothing; Start, or the first call, does.
	c, err := cache.Open("rediss://:password@cache.example.com:6380/0?read_timeout=200ms", cache.Prefix("shop"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Shared())
	// Output: true
}
