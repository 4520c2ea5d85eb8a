package orm_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
	"github.com/warlock/warlock/reflectx/validate"
)

func TestEveryKeyHasAMessage(t *testing.T) {
	keys := []string{"orm.filterNotAllowed", "orm.sortNotAllowed", "orm.includeNotAllowed", "orm.fieldNotAllowed", "orm.choiceNotAllowed"}
	require.NoError(t, filepath.WalkDir("internal", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".go") {
			for _, match := range regexp.MustCompile(`"(orm\.[a-z]\w+)"`).FindAllStringSubmatch(string(must(os.ReadFile(path))), -1) {
				keys = append(keys, match[1])
			}
		}
		return err
	}))
	require.Greater(t, len(keys), 20)
	for _, key := range keys {
		assert.True(t, i18n.Has(t.Context(), key), key)
	}
}

func TestRefusalsAreTranslated(t *testing.T) {
	ctx, repo := i18n.WithLocale(t.Context(), "de"), orm.NewRepo[Product](dbtest.Open(t, "sqlite::memory:"))
	_, err := repo.List(ctx, orm.Query{Sort: "stock"})
	refused := refusal(t, err, 400, "orm.sortNotAllowed")
	assert.Equal(t, "Das Sortieren nach stock ist nicht erlaubt. Erlaubt: name, price, created_at", i18n.T(ctx, refused.Key, refused.Args))

	_, err = repo.List(ctx, orm.Query{Filter: orm.Filter{"price_min": "top", "sku": []string{"a", "b"}}})
	explained, _ := validate.Explain(ctx, err)
	require.Len(t, explained, 2)
	assert.Equal(t, []string{"price_min", "integer"}, []string{explained[0].Path, explained[0].Rule})
	assert.Equal(t, "sku erwartet einen einzelnen Wert", explained[1].Message)
}
