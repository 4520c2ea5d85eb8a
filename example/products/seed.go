package products

import (
	"context"

	"github.com/warlock/warlock/example/categories"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/orm"
)

func seedCatalogue(ctx context.Context, db *orm.DB) (int, error) {
	name := func(en, ar string) i18n.Text { return i18n.NewText("en", en, "ar", ar) }

	office := categories.Category{Name: name("Stationery", "قرطاسية")}
	pens := categories.Category{Name: name("Pens", "أقلام"), ParentID: &office.ID}
	for _, category := range []*categories.Category{&office, &pens} {
		if err := orm.NewRepo[categories.Category](db).Create(ctx, category); err != nil {
			return 0, err
		}
	}

	catalogue := []Product{
		{Name: name("Fountain pen", "قلم حبر"), SKU: "PEN-1", Price: 2499, Cost: 1100, Stock: 25, CategoryID: &pens.ID, Tags: []string{"gift"}},
		{Name: name("Pencil", "قلم رصاص"), SKU: "PEN-2", Price: 149, Cost: 40, Stock: 400, CategoryID: &pens.ID},
		{Name: name("Notebook", "دفتر"), SKU: "BOOK-1", Price: 999, Cost: 350, Stock: 120, CategoryID: &office.ID, Description: new("A5, dotted, 160 pages")},
		{Name: name("Ruler", "مسطرة"), SKU: "TOOL-1", Price: 299, Cost: 90, Stock: 60, CategoryID: &office.ID},
		{Name: name("Desk lamp", "مصباح مكتب"), SKU: "LAMP-1", Price: 4500, Cost: 2100, Stock: 8, Meta: map[string]any{"watts": 7}},
	}
	for i := range catalogue {
		catalogue[i].Active = true
	}
	return 2 + len(catalogue), orm.NewRepo[Product](db).CreateMany(ctx, catalogue)
}
