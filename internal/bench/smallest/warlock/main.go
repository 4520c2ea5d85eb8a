// Command warlock is the smallest Warlock app, built only to be measured.
package main

import "github.com/warlock/warlock"

type Note struct {
	ID   int64  `bun:",pk,autoincrement" res:"id"`
	Text string `res:"text" validate:"required"`
}

func main() {
	app := warlock.New()
	app.Register(warlock.CRUD[Note]("/notes"))
	app.Main()
}
