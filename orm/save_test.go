package orm_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
	"github.com/warlock/warlock/reflectx/validate"
)

type Account struct {
	ID        int64             `bun:",pk,autoincrement"`
	Email     string            `validate:"" save:"encrypt"`
	EmailHash string            `save:"hmac=Email" validate:"unique_in=accounts" filter:"email:="`
	Password  string            `in:"secret" save:"hash"`
	Salary    *int              `save:"encrypt"`
	Answers   map[string]string `save:"encrypt"`
	PIN       string            `bun:"-"`
	PINHash   *string           `save:"hmac=PIN"`
}

func TestSecrets(t *testing.T) {
	dbtest.Each(t, []any{Account{}}, func(t *testing.T, db *orm.DB) {
		ctx, repo, keys := t.Context(), orm.NewRepo[Account](db), dbtest.Keyring(t)
		account := Account{Email: "ada@example.com", Password: "hunter22", Salary: new(0), Answers: map[string]string{"pet": "Rex"}, PIN: "1234"}
		undo := errors.New("undo")
		assert.Same(t, undo, db.Tx(ctx, func(ctx context.Context) error { require.NoError(t, repo.Create(ctx, &account)); return undo }))
		assert.Zero(t, account.ID, "the key was rolled back too")
		require.NoError(t, repo.Create(ctx, &account))
		create(t, ctx, db, Account{}, Account{})

		stored := func() (row [4]string) {
			require.NoError(t, repo.NewSelect(ctx).Column("email", "email_hash", "password", "answers").Where("id = ?", account.ID).Scan(ctx, &row[0], &row[1], &row[2], &row[3]))
			return row
		}
		first := stored()
		assert.Equal(t, []string{"ada@example.com", `{"pet":"Rex"}`}, []string{must(keys.Decrypt(first[0])), must(keys.Decrypt(first[3]))})
		assert.Equal(t, must(keys.HMAC("ada@example.com")), first[1])
		assert.True(t, keys.CheckPassword("hunter22", first[2]), "the retry did not hash a hash")

		for _, q := range []orm.Query{
			{Where: orm.Where{"email": "ada@example.com"}}, {Where: orm.Where{"email_hash": []string{"x", "ada@example.com"}}},
			{Filter: orm.Filter{"email": "ada@example.com"}}, {Where: orm.Where{"pin_hash": "1234"}},
		} {
			found := must(repo.First(ctx, q))
			assert.Equal(t, []any{account.ID, account.Email, 0, account.Answers}, []any{found.ID, found.Email, *found.Salary, found.Answers})
		}
		for _, where := range []orm.Where{{"password": "hunter22"}, {"salary": 0}, {"email like": "ada"}} {
			_, err := repo.FindBy(ctx, where)
			assert.ErrorContains(t, err, "orm: Where")
		}
		blank := must(repo.Last(ctx, orm.Query{}))
		assert.Equal(t, &Account{ID: blank.ID, PINHash: new("")}, blank, "empty text passes through")
		assert.ErrorIs(t, repo.Create(ctx, &Account{Email: "ada@example.com"}), orm.ErrDuplicate)
		checked := validate.WithValidator(ctx, validate.New(db))
		assert.Error(t, validate.Value(checked, &Account{Email: "ada@example.com"}))
		assert.NoError(t, validate.Value(checked, &Account{Email: "new@example.com"}))

		kept := must(repo.Update(ctx, account.ID, func(a *Account) error { a.Salary, a.EmailHash = new(5), "forged"; return nil }))
		assert.Equal(t, first, stored(), "what did not change is not sealed again")
		assert.Equal(t, account.PINHash, kept.PINHash)
		changed := must(repo.Update(ctx, account.ID, func(a *Account) error { a.Password, a.Email = "another1", "lin@example.com"; return nil }))
		assert.Equal(t, stored()[2], changed.Password)
		assert.True(t, keys.CheckPassword("another1", changed.Password))
		assert.Equal(t, 1, must(repo.UpdateMany(ctx, orm.Where{"email": "lin@example.com"}, orm.Set{"email": "kim@example.com", "password": "third333"})))
		assert.True(t, keys.CheckPassword("third333", must(repo.FindBy(ctx, orm.Where{"email": "kim@example.com"})).Password))
		made, _, err := repo.FindOrCreate(ctx, orm.Where{"email": "joy@example.com"}, nil)
		require.NoError(t, err)
		assert.Equal(t, "joy@example.com", made.Email)

		err = repo.Create(ctx, &Account{Password: strings.Repeat("ж", 40)})
		refusal(t, err, 400, "orm.invalidValue")
		explained, _ := validate.Explain(ctx, err)
		require.Len(t, explained, 1)
		assert.Equal(t, []string{"secret", "The secret is too long (most bytes: 72)"}, []string{explained[0].Path, explained[0].Message})

		must(db.Bun(ctx).ExecContext(ctx, "UPDATE accounts SET email = 'plain'"))
		_, err = repo.Find(ctx, account.ID)
		assert.ErrorContains(t, err, "cannot read accounts.email")
	})
}

func TestAMissingKeyStopsTheStart(t *testing.T) {
	db := must(orm.Open("sqlite::memory:"))
	defer func() { assert.NoError(t, db.Stop(t.Context())) }()
	db.Register(Account{})
	require.NoError(t, db.Err())
	err := db.Start(t.Context())
	assert.ErrorContains(t, err, "Account.Email needs a key")
	assert.ErrorContains(t, err, "APP_HMAC_KEY")
}

type Article struct {
	ID     int64 `bun:",pk,autoincrement"`
	Title  i18n.Text
	Slug   string `save:"slug=Title" validate:"max=12" in:"-"`
	Handle string `save:"slug=Title" in:"handle"`
	Body   string
	Words  int `save:"from=CountWords"`
}

func (a Article) CountWords() (int, error) {
	if a.Body == "!" {
		return 0, errors.New("no words")
	}
	return len(strings.Fields(a.Body)), nil
}

func TestComputedColumns(t *testing.T) {
	dbtest.Each(t, []any{Article{}}, func(t *testing.T, db *orm.DB) {
		ctx, repo := t.Context(), orm.NewRepo[Article](db)
		for title, slug := range map[string]string{
			"Crème Brûlée": "^creme-brulee$", "قلم أزرق": "^qlm-[a-z-]+$", "Hello, World again": "^hello-world$", "😀": "^[0-9a-f]{10}$", "": "^[0-9a-f]{10}$",
		} {
			made := create(t, ctx, db, Article{Title: i18n.NewText("en", title), Slug: "ignored"})[0]
			assert.Regexp(t, slug, made.Slug)
			assert.Equal(t, made.Slug, must(repo.Update(ctx, made.ID, func(a *Article) error { a.Slug, a.Body = "", "x"; return nil })).Slug)
		}

		made := create(t, ctx, db, Article{Title: i18n.NewText("en", "Oak"), Handle: "My Own", Body: "a b c", Words: 99})[0]
		assert.Equal(t, []any{"oak", "my-own", 3}, []any{made.Slug, made.Handle, made.Words})
		assert.Equal(t, "my-own", must(repo.Update(ctx, made.ID, func(a *Article) error { a.Body = "a"; return nil })).Handle)
		must(repo.UpdateMany(ctx, orm.Where{"id": made.ID}, orm.Set{"title": i18n.NewText("en", "Elm"), "body": "a b"}))
		found := must(repo.Find(ctx, made.ID))
		assert.Equal(t, []any{"elm", "elm", 2}, []any{found.Slug, found.Handle, found.Words})
		assert.EqualError(t, repo.Create(ctx, &Article{Body: "!"}), "no words")
	})
}

func TestADigestIsFoundAsItsSourceWasTyped(t *testing.T) {
	type Citizen struct {
		ID     int64  `bun:",pk,autoincrement"`
		Number string `in:",trim,upper" save:"encrypt"`
		Digest string `save:"hmac=Number" filter:"number:=,numbers:in,other:!="`
	}
	dbtest.Each(t, []any{Citizen{}}, func(t *testing.T, db *orm.DB) {
		create(t, t.Context(), db, Citizen{Number: "AB1"}, Citizen{Number: "seeded"}, Citizen{Number: "C"})
		count := func(key, value string) int {
			return must(orm.NewRepo[Citizen](db).Count(t.Context(), orm.Query{Filter: orm.Filter{key: value}}))
		}
		assert.Equal(t, []int{1, 1, 2, 2}, []int{count("number", " ab1 "), count("number", "seeded"), count("numbers", "ab1,c"), count("other", "ab1")})
	})
}
