package migrate_test

import "github.com/warlock/warlock/orm/migrate"

// printedLeague is what migrate.diff prints for the league module. A test holds it to that.
var printedLeague = migrate.Migration{
	Name: "1",
	Up: []migrate.Step{
		migrate.CreateTable("teams",
			migrate.Column{Name: "id", Type: migrate.UUID, Key: true},
			migrate.Column{Name: "captain_id", Type: migrate.Text, Length: 66, Null: true},
			migrate.Index{Columns: []string{"captain_id"}},
		),
		migrate.CreateTable("players",
			migrate.Column{Name: "id", Type: migrate.Text, Length: 66, Key: true},
			migrate.Column{Name: "name", Type: migrate.JSON, Null: true},
			migrate.Column{Name: "email", Type: migrate.Text},
			migrate.Column{Name: "number", Type: migrate.Int16},
			migrate.Column{Name: "rating", Type: migrate.Float},
			migrate.Column{Name: "wage", Type: migrate.Decimal},
			migrate.Column{Name: "active", Type: migrate.Bool, DefaultSQL: "true"},
			migrate.Column{Name: "photo", Type: migrate.Bytes, Null: true},
			migrate.Column{Name: "raw", Type: migrate.RawJSON, Null: true},
			migrate.Column{Name: "address", Type: migrate.JSON, Default: "{\"City\":\"\"}"},
			migrate.Column{Name: "code", Type: migrate.Text, SQLType: "char(2)"},
			migrate.Column{Name: "joined_at", Type: migrate.Time},
			migrate.Column{Name: "deleted_at", Type: migrate.Time, Null: true},
			migrate.Column{Name: "team_id", Type: migrate.UUID, Null: true},
			migrate.Index{Columns: []string{"email"}},
			migrate.Index{Columns: []string{"email"}, Unique: true, WhereNull: "deleted_at", WhereFilled: "email"},
			migrate.Index{Columns: []string{"number", "id"}},
			migrate.Index{Columns: []string{"team_id"}},
			migrate.ForeignKey{Columns: []string{"team_id"}, Table: "teams"},
		),
		migrate.CreateTable("player_shelves",
			migrate.Column{Name: "player_id", Type: migrate.Text, Length: 255, Key: true},
			migrate.Column{Name: "shelf_id", Type: migrate.Int64, Key: true},
			migrate.Index{Columns: []string{"shelf_id"}},
			migrate.ForeignKey{Columns: []string{"player_id"}, Table: "players", OnDelete: migrate.Cascade},
			migrate.ForeignKey{Columns: []string{"shelf_id"}, Table: "shelves", OnDelete: migrate.Cascade},
		),
		migrate.AddTo("teams", migrate.ForeignKey{Columns: []string{"captain_id"}, Table: "players", OnDelete: migrate.SetNull}),
	},
	Down: []migrate.Step{
		migrate.DropTable("teams", "players", "player_shelves"),
	},
}
