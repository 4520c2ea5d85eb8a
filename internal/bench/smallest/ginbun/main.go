// Command ginbun is the smallest app on gin, bun and SQLite, built only to be measured.
package main

import (
	"context"
	"database/sql"
	"log"
	"net/http"

	"github.com/gin-gonic/gin"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/sqlitedialect"
	_ "modernc.org/sqlite"
)

type Note struct {
	ID   int64  `bun:",pk,autoincrement" json:"id"`
	Text string `json:"text" binding:"required"`
}

func main() {
	pool, err := sql.Open("sqlite", "app.db")
	if err != nil {
		log.Fatal(err)
	}
	db := bun.NewDB(pool, sqlitedialect.New())
	if _, err := db.NewCreateTable().Model((*Note)(nil)).IfNotExists().Exec(context.Background()); err != nil {
		log.Fatal(err)
	}

	engine := gin.Default()
	engine.POST("/notes", func(c *gin.Context) {
		var note Note
		if c.BindJSON(&note) != nil {
			return
		}
		if _, err := db.NewInsert().Model(&note).Exec(c.Request.Context()); err != nil {
			c.Status(http.StatusInternalServerError)
			return
		}
		c.JSON(http.StatusCreated, note)
	})
	log.Fatal(engine.Run("127.0.0.1:3000"))
}
