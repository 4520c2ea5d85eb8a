package cache_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/warlock/warlock/kit/cache"
)

func ExampleRemember() {
	c, err := cache.Open("memory://")
	if err != nil {
		log.Fatal(err)
	}
	ctx, price := context.Background(), 100
	load := func(context.Context) (int, error) { return price, nil }

	fmt.Println(cache.Remember(ctx, c, "price", time.Minute, load, "products"))
	price = 150
	fmt.Println(cache.Remember(ctx, c, "price", time.Minute, load, "products"))
	_ = c.Invalidate(ctx, "products")
	fmt.Println(cache.Remember(ctx, c, "price", time.Minute, load, "products"))
	// Output:
	// 100 <nil>
	// 100 <nil>
	// 150 <nil>
}

func ExampleCache_Increment() {
	c, err := cache.Open("memory://")
	if err != nil {
		log.Fatal(err)
	}
	for range 3 {
		sent, _, err := c.Space("sms").Increment(context.Background(), "user:7", 1, time.Hour)
		fmt.Println(err == nil && sent <= 2)
	}
	// Output:
	// true
	// true
	// false
}
