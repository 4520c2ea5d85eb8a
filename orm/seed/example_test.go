package seed_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/migrate"
	"github.com/warlock/warlock/orm/seed"
	_ "github.com/warlock/warlock/orm/sqlite"
)

type Role struct {
	ID   int64 `bun:",pk,autoincrement"`
	Name string
}

func Example() {
	ctx := context.Background()
	db, err := orm.Open("sqlite::memory:")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Stop(ctx) }()
	roles := orm.NewRepo[Role](db)
	if err := migrate.New(db).Up(ctx); err != nil {
		log.Fatal(err)
	}

	seeder := seed.New(db, seed.Seed{Name: "roles", Once: true, Run: func(ctx context.Context, _ *orm.DB) (int, error) {
		return 2, roles.CreateMany(ctx, []Role{{Name: "admin"}, {Name: "member"}})
	}})
	for range 2 {
		if err := seeder.Run(ctx); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(roles.Count(ctx, orm.Query{}))
	// Output: 2 <nil>
}
