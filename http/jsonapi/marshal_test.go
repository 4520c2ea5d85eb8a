package jsonapi_test

import (
	"context"
	"net/http"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/http/jsonapi"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/reflectx/resource"
)

func marshals(t *testing.T, want string, value any) {
	t.Helper()
	document, err := jsonapi.Marshal(t.Context(), value)
	require.NoError(t, err)
	assert.JSONEq(t, want, string(document))
	checkCompound(t, document)
}

type Keyed[ID any] struct {
	ID ID `res:"id"`
}

type OrderItem struct {
	Order string `bun:",pk" res:"order"`
	Line  int    `bun:",pk" res:"line"`
}

func TestIDsAreText(t *testing.T) {
	const ulid, random = "01ARZ3NDEKTSV4RRFFQ69G5FAV", "550e8400-e29b-41d4-a716-446655440000"
	for id, record := range map[string]any{
		"ord_" + ulid: Keyed[string]{"ord_" + ulid}, ulid: Keyed[string]{ulid}, random: Keyed[uuid.UUID]{uuid.MustParse(random)},
		"9007199254740993": Keyed[int64]{9007199254740993}, `a\"b`: Keyed[string]{`a"b`},
	} {
		marshals(t, `{"data":{"type":"keyed","id":"`+id+`"}}`, record)
	}
	marshals(t, `{"data":[{"type":"order_item","id":"a,2","attributes":{"order":"a","line":2}}]}`, []*OrderItem{{"a", 2}, nil, {"a", 2}})
	marshals(t, `{"data":[]}`, []OrderItem(nil))
}

type Stamp struct {
	At time.Time `res:"at,cast=date"`
}

type Times struct {
	ID       int         `res:"id"`
	Millis   int64       `res:"millis,date=timestamp"`
	Human    time.Time   `res:"human,date=humanTime"`
	Format   time.Time   `res:"format,date=format"`
	List     []time.Time `res:"list,cast=date[]"`
	Nested   Stamp       `res:"nested"`
	Day      time.Time   `res:"day,layout='2 Jan 2006'"`
	Month    time.Time   `res:"month,layout=01/06"`
	Year     time.Time   `res:"year,layout=2006"`
	Birthday time.Time   `res:"birthday,layout='2 January'"`
}

func TestTimesAreISOAndNoFinerThanTheirLayout(t *testing.T) {
	const iso = `"2031-03-09T12:00:00.123Z"`
	times := Times{1, noon.UnixMilli(), noon, noon, []time.Time{noon}, Stamp{noon}, noon, noon, noon, noon}
	marshals(t, `{"data":{"type":"times","id":"1","attributes":{"millis":`+iso+`,"human":`+iso+`,"format":`+iso+`,"list":[`+iso+`],"nested":{"at":`+iso+`},
		"day":"2031-03-09","month":"2031-03","year":"2031","birthday":"9 March"}}}`, times)

	plain, err := resource.Marshal(t.Context(), times)
	require.NoError(t, err)
	assert.Contains(t, string(plain), `"day":"9 Mar 2031"`)
}

type Review struct {
	ID        int64 `bun:",pk" res:"id"`
	Anonymous bool
	WriterID  int64   `res:"writer_id,when=Signed"`
	Writer    *Writer `bun:"rel:belongs-to" res:"writer,when=Signed"`
	BuyerID   int64
	Buyer     *Writer `bun:"rel:belongs-to" res:"buyer"`
	Byline    *Writer `bun:"rel:has-one" res:"byline,only=name"`
	Copy      *Bio    `bun:",type:json" res:"copy"`
	extend    func(*resource.Fields)
}

func (r Review) Signed() bool { return !r.Anonymous }

func (r Review) Extend(_ context.Context, fields *resource.Fields) error {
	if r.extend != nil {
		r.extend(fields)
	}
	return nil
}

func TestLinkageFollowsWhatIsShown(t *testing.T) {
	ann := &Writer{ID: 7, Name: "Ann", Email: "ann@example.com"}
	const (
		review   = `{"data":{"type":"review","id":"1"`
		linked   = `{"data":{"type":"writer","id":"7"}}`
		included = `,"included":[{"type":"writer","id":"7","attributes":{"name":"Ann","email":"ann@example.com"}}]}`
	)
	drop := func(name string) func(*resource.Fields) { return func(f *resource.Fields) { f.Drop(name) } }
	for name, c := range map[string]struct {
		review Review
		want   string
	}{
		"when":                       {Review{Anonymous: true, WriterID: 7, Writer: ann}, `}}`},
		"a foreign key":              {Review{WriterID: 7}, `,"relationships":{"writer":` + linked + `}}}`},
		"a zero foreign key":         {Review{}, `,"relationships":{"writer":{"data":null}}}}`},
		"a foreign key without res":  {Review{Anonymous: true, BuyerID: 7}, `}}`},
		"loaded, it needs none":      {Review{Anonymous: true, Buyer: ann}, `,"relationships":{"buyer":` + linked + `}}` + included},
		"a dropped foreign key":      {Review{WriterID: 7, extend: drop("writer_id")}, `}}`},
		"a dropped relation":         {Review{WriterID: 7, Writer: ann, extend: drop("writer")}, `,"attributes":{"writer_id":7}}}`},
		"only without the id":        {Review{Anonymous: true, Byline: ann}, `,"attributes":{"byline":{"name":"Ann"}}}}`},
		"a stored copy":              {Review{Anonymous: true, Copy: &Bio{ID: 3}}, `,"attributes":{"copy":{"id":3,"text":""}}}}`},
		"a replaced foreign key":     {Review{WriterID: 1, extend: func(f *resource.Fields) { f.Set("writer_id", "7") }}, `,"relationships":{"writer":` + linked + `}}}`},
		"a relation behind its mask": {Review{Anonymous: true, Buyer: ann, extend: func(f *resource.Fields) { f.Set("buyer", "someone") }}, `}}`},
		"an added field":             {Review{Anonymous: true, extend: func(f *resource.Fields) { f.Set("stars", 5) }}, `,"attributes":{"stars":5}}}`},
	} {
		t.Run(name, func(t *testing.T) {
			c.review.ID = 1
			marshals(t, review+c.want, &c.review)
		})
	}
}

func TestACycleIsLinkedWhole(t *testing.T) {
	ann := &Writer{ID: 1}
	ann.Posts = []*Post{{ID: 5, Author: ann}}
	document, err := jsonapi.Marshal(t.Context(), ann)
	require.NoError(t, err)
	assert.EqualValues(t, []identifier{{"writer", "1"}}, checkCompound(t, document)[identifier{"post", "5"}].Relationships["author"].Data)
}

type Badge struct {
	staffOnly
	ID   int    `res:"id,for=ForStaff"`
	Kind string `res:"type,meta"`
}

func TestUnfitModelsSayWhy(t *testing.T) {
	type Spaced struct {
		ID   int `res:"id"`
		Name int `res:"_name"`
	}
	type Secret struct {
		Key  int `bun:",pk"`
		Name int `res:"name"`
	}
	type other = Bio
	type Bio struct {
		ID    int    `res:"id"`
		Other *other `res:"other"`
	}
	for _, c := range []struct {
		value any
		cause string
	}{
		{[]Event{}, "it has a field named type"},
		{Spaced{}, `the name "_name" is not allowed`},
		{Secret{}, "its id is not shown"},
		{Badge{ID: 1}, "its id is not shown"},
		{Bio{}, "both named bio"},
		{Review{extend: func(f *resource.Fields) { f.Set("type", 1) }}, "it has a field named type"},
	} {
		_, err := jsonapi.Marshal(t.Context(), c.value)
		var refusal *errs.Error
		require.ErrorAs(t, err, &refusal, c.cause)
		assert.Equal(t, http.StatusNotAcceptable, refusal.Status)
		assert.Contains(t, i18n.T(t.Context(), refusal.Key, refusal.Args), c.cause)
	}
	document, err := jsonapi.Marshal(context.WithValue(t.Context(), staffKey{}, true), Badge{ID: 1, Kind: "gold"})
	require.NoError(t, err)
	assert.JSONEq(t, `{"data":{"type":"badge","id":"1","meta":{"type":"gold"}}}`, string(document))
}

func BenchmarkList(b *testing.B) {
	posts := make([]Post, 100)
	for i := range posts {
		author := &Writer{ID: int64(i%10 + 1), Name: "Ann Author", Email: "ann@example.com"}
		posts[i] = Post{ID: int64(i + 1), Title: "A title of some length", Tags: []string{"a", "b"}, At: new(noon), AuthorID: author.ID, Author: author}
	}
	for name, marshal := range map[string]func(context.Context, any) ([]byte, error){"plain": resource.Marshal, "document": jsonapi.Marshal} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := marshal(b.Context(), &posts); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

type Branch struct {
	ID      int `bun:",pk" res:"id"`
	Address struct {
		City   string `res:"city"`
		Street string `res:"street"`
	} `res:"address"`
	Nearest *Branch `bun:"-" res:"nearest,only='id address.city'"`
	Head    *Branch `bun:"-" res:"head"`
}

func TestARecordThatComesUpTwiceLosesNothing(t *testing.T) {
	branch := func(id int, city string) *Branch {
		b := &Branch{ID: id}
		b.Address.City, b.Address.Street = city, "Main"
		return b
	}
	first := branch(1, "Oslo")
	first.Nearest, first.Head = branch(2, "Bergen"), branch(2, "Bergen")
	address := func(value any) any {
		document, err := jsonapi.Marshal(t.Context(), value)
		require.NoError(t, err)
		return checkCompound(t, document)[identifier{"branch", "2"}].Attributes["address"]
	}
	assert.Equal(t, map[string]any{"city": "Bergen", "street": "Main"}, address(first))

	want := map[string]any{"city": "Ås", "street": "Main"}
	assert.Equal(t, want, address([]*Branch{first, branch(2, "Ås")}), "the data comes before a copy in a relation")
	assert.Equal(t, want, address([]*Branch{branch(2, "Ås"), first}))
}
