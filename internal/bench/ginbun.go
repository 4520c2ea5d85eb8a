package main

import (
	"database/sql"
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/dialect/sqlitedialect"
)

// openBun follows bun's guide, with a pool of the same size as Warlock's.
func openBun(url string) (db *bun.DB, err error) {
	if path, isFile := strings.CutPrefix(url, "sqlite:"); isFile {
		path, _, _ = strings.Cut(strings.TrimPrefix(path, "//"), "?")
		pool, err := sql.Open("sqlite", "file:"+path+"?_pragma=busy_timeout(5000)")
		if err != nil {
			return nil, err
		}
		db = bun.NewDB(pool, sqlitedialect.New())
	} else {
		config, err := pgx.ParseConfig(url)
		if err != nil {
			return nil, err
		}
		// bun writes values into the statement, so preparing it would be wasted.
		config.DefaultQueryExecMode = pgx.QueryExecModeSimpleProtocol
		db = bun.NewDB(stdlib.OpenDB(*config), pgdialect.New())
	}
	db.SetMaxOpenConns(16)
	db.SetMaxIdleConns(16)
	return db, nil
}

type listQuery struct {
	CategoryID int64  `form:"category_id"`
	PriceMin   *int64 `form:"price_min"`
	Sort       string `form:"sort" binding:"omitempty,oneof=price -price"`
	Include    string `form:"include" binding:"omitempty,oneof=category"`
	Page       int    `form:"page,default=1" binding:"gte=1"`
	Limit      int    `form:"limit,default=15" binding:"gte=1,lte=100"`
}

func handWrittenServer(url string) (handler http.Handler, closeDB func() error, err error) {
	db, err := openBun(url)
	if err != nil {
		return nil, nil, err
	}
	engine := newGin()
	engine.GET("/items", func(c *gin.Context) {
		var in listQuery
		if err := c.ShouldBindQuery(&in); err != nil {
			c.JSON(http.StatusBadRequest, gin.H{"error": err.Error()})
			return
		}
		var items []Item
		total, err := in.apply(db.NewSelect().Model(&items)).ScanAndCount(c.Request.Context())
		if err != nil {
			c.JSON(http.StatusInternalServerError, gin.H{"error": err.Error()})
			return
		}
		c.JSON(http.StatusOK, gin.H{
			"items":      mapAll(items, "en", toItemDTO),
			"pagination": gin.H{"limit": in.Limit, "result": len(items), "page": in.Page, "total": total, "pages": (int(total) + in.Limit - 1) / in.Limit},
		})
	})
	return engine, db.Close, nil
}

func (in listQuery) apply(q *bun.SelectQuery) *bun.SelectQuery {
	if in.CategoryID != 0 {
		q.Where("item.shelf_id = ?", in.CategoryID)
	}
	if in.PriceMin != nil {
		q.Where("item.price >= ?", *in.PriceMin)
	}
	if in.Include != "" {
		q.Relation("Shelf")
	}
	order := map[string]string{"": "item.id", "price": "item.price, item.id", "-price": "item.price DESC, item.id DESC"}[in.Sort]
	return q.OrderExpr(order).Limit(int64(in.Limit)).Offset(int64((in.Page - 1) * in.Limit))
}

func toItemDTO(item *Item, locale string) productDTO {
	p := Product{
		ID: item.ID, Name: item.Name, Slug: item.Slug, SKU: item.SKU, Description: item.Description, Price: item.Price,
		Stock: item.Stock, Active: item.Active, Tags: item.Tags, Image: item.Image, UpdatedAt: item.UpdatedAt,
	}
	if item.Shelf != nil {
		p.Category = (*Category)(item.Shelf)
	}
	return toProductDTO(&p, locale)
}
