package tags

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/warlock/warlock/internal/naming"
	"github.com/warlock/warlock/internal/suggest"
)

// Cast converts a value on its way out.
type Cast string

// The casts. With CastNone the Go type decides; self is read as CastNone.
const (
	CastNone       Cast = ""
	CastString     Cast = "string"
	CastInt        Cast = "int"
	CastFloat      Cast = "float"
	CastNumber     Cast = "number"
	CastBoolean    Cast = "boolean"
	CastDate       Cast = "date"
	CastLocalized  Cast = "localized"
	CastURL        Cast = "url"
	CastUploadsURL Cast = "uploadsUrl"
	CastStorageURL Cast = "storageUrl"
	CastObject     Cast = "object"
	CastArray      Cast = "array"
)

// DateForm is one way to show a time. Its value is its key in the date envelope.
type DateForm string

// The date forms, in the order of the envelope.
const (
	DateISO       DateForm = "iso"
	DateFormat    DateForm = "format"
	DateTimestamp DateForm = "timestamp"
	DateHuman     DateForm = "humanTime"
)

const defaultLayout = "02-01-2006 03:04:05 PM"

var (
	casts     = []string{"string", "int", "float", "number", "boolean", "date", "localized", "url", "uploadsUrl", "storageUrl", "object", "array", "self"}
	dateForms = []string{"iso", "format", "timestamp", "humanTime"}
	// castHabits are Go's words for our casts.
	castHabits = map[string]string{"bool": "boolean", "integer": "int", "int64": "int", "float64": "float", "time": "date", "text": "string", "map": "object"}
)

// Res is a res tag: how a field is shown.
type Res struct {
	Name string
	Cast Cast
	// List and Nullable are the cast's [] and ?.
	List, Nullable bool
	// From, When and For name methods.
	From, When, For string
	Default         *string
	// Date and Layout are set for CastDate. One form is shown bare, several as an object.
	Date   []DateForm
	Layout string
	Only   []string
	Meta   bool
}

func (p *parser) res(text, goName string) *Res {
	parts := p.parts(text)
	r := &Res{Name: cmp.Or(p.wireName(parts[0]), naming.Snake(goName))}
	p.options(parts[1:], []option{
		{name: "cast", value: func(v string) { p.cast(r, v) }},
		p.member("from", &r.From),
		p.member("when", &r.When),
		p.member("for", &r.For),
		{name: "default", value: func(v string) { r.Default = &v }},
		{name: "date", value: func(v string) { r.Date = p.dateForms(v) }},
		{name: "layout", value: func(v string) { r.Layout = p.layout(v) }},
		{name: "only", value: func(v string) {
			if r.Only = strings.Fields(v); len(r.Only) == 0 {
				p.fail("only needs fields: write only='id name'")
			}
		}},
		{name: "meta", flag: &r.Meta},
	})
	if goName == "_" && (parts[0] == "" || r.From == "") {
		p.fail(`a _ field needs a name and a method: write res:"name,from=Method"`)
	}
	p.settleDate(r)
	return r
}

func (p *parser) cast(r *Res, text string) {
	name, nullable := strings.CutSuffix(text, "?")
	name, list := strings.CutSuffix(name, "[]")
	r.List, r.Nullable = list, nullable
	switch bare := strings.Trim(name, "[]?"); {
	case name == "self" || (name == "" && text != ""):
	case slices.Contains(casts, name):
		r.Cast = Cast(name)
	case slices.Contains(casts, bare):
		p.fail("unknown cast %s: the order is the cast, then [], then ?, as in %s[]?", text, bare)
	case castHabits[name] != "":
		p.fail("unknown cast %s: did you mean %s?", name, castHabits[name])
	default:
		p.fail("unknown cast %s%s", name, suggest.Hint(name, casts))
	}
}

func (p *parser) dateForms(text string) (forms []DateForm) {
	asked := strings.Split(text, "+")
	for _, form := range asked {
		if !slices.Contains(dateForms, form) {
			p.fail("unknown date form %s%s", form, suggest.Hint(form, dateForms))
		}
	}
	for _, form := range dateForms {
		if slices.Contains(asked, form) {
			forms = append(forms, DateForm(form))
		}
	}
	return forms
}

func (p *parser) layout(layout string) string {
	if time.Date(2033, 11, 28, 9, 47, 58, 0, time.UTC).Format(layout) == layout {
		p.fail("layout %q shows no part of a time: use a Go layout, such as 02/01/2006", layout)
	}
	return layout
}

// settleDate lets date= and layout= imply the cast, and fills in the defaults.
func (p *parser) settleDate(r *Res) {
	if r.Cast == CastNone && (r.Date != nil || r.Layout != "") {
		r.Cast = CastDate
		if r.Date == nil {
			r.Date = []DateForm{DateFormat}
		}
	}
	if r.Cast != CastDate {
		if r.Date != nil || r.Layout != "" {
			p.fail("date and layout go with cast=date, not cast=%s", r.Cast)
		}
		return
	}
	if r.Date == nil {
		r.Date = []DateForm{DateISO, DateFormat, DateTimestamp, DateHuman}
	}
	if r.Layout != "" && !slices.Contains(r.Date, DateFormat) {
		p.fail("layout shapes the format form: add format to date=")
	}
	r.Layout = cmp.Or(r.Layout, defaultLayout)
}
