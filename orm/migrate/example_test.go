package migrate_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/migrate"
	_ "github.com/warlock/warlock/orm/sqlite"
)

func Example() {
	ctx := context.Background()
	db, err := orm.Open("sqlite::memory:")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Stop(ctx) }()

	m := migrate.New(db, migrate.Module{Name: "notes", Migrations: []migrate.Migration{{
		Name: "20310309120000_create_notes",
		Up: []migrate.Step{migrate.CreateTable("notes",
			migrate.Column{Name: "id", Type: migrate.Int64, Key: true, Auto: true},
			migrate.Column{Name: "title", Type: migrate.Text, Length: 100},
			migrate.Index{Columns: []string{"title"}, Unique: true},
		)},
		Down: []migrate.Step{migrate.DropTable("notes")},
	}}})

	fmt.Println(m.Verify(ctx))
	fmt.Println(m.Up(ctx), m.Verify(ctx))
	// Output:
	// the database is behind this program: run its migrate command. It lacks: migration notes/20310309120000_create_notes
	// <nil> <nil>
}
