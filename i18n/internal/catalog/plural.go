package catalog

import (
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	goi18n "github.com/nicksnyder/go-i18n/v2/i18n"
	"github.com/nicksnyder/go-i18n/v2/i18n/template"
	"golang.org/x/text/language"
)

// Form is a CLDR plural form: an index into [FormNames].
type Form uint8

// Other is the form that every message has.
const Other Form = 0

// FormNames are the names of the plural forms in message files.
var FormNames = [...]string{"other", "zero", "one", "two", "few", "many"}

// Plurals picks the plural forms of one language.
//
// go-i18n keeps its CLDR rules private, so they are asked through a message
// whose forms are their own names. That takes several allocations, which is why
// the answers for whole numbers are remembered.
type Plurals struct {
	localizer func() *goi18n.Localizer
	// remembered holds (count+1)<<formBits | form, at count modulo its length.
	remembered [128]atomic.Uint64
}

const formBits = 3

// NewPlurals returns the rules of locale, which are those of English when CLDR has none.
func NewPlurals(locale string) *Plurals {
	return &Plurals{localizer: sync.OnceValue(func() *goi18n.Localizer {
		names := &goi18n.Message{ID: "form", Zero: "zero", One: "one", Two: "two", Few: "few", Many: "many", Other: "other"}
		tag := language.Make(locale)
		bundle := goi18n.NewBundle(tag)
		if bundle.AddMessages(tag, names) != nil {
			bundle = goi18n.NewBundle(language.English)
			bundle.MustAddMessages(language.English, names)
		}
		return goi18n.NewLocalizer(bundle)
	})}
}

// OfWhole is the form for a whole number.
func (p *Plurals) OfWhole(count uint32) Form {
	slot, mark := &p.remembered[count%uint32(len(p.remembered))], uint64(count)+1
	if known := slot.Load(); known>>formBits == mark {
		return Form(known & (1<<formBits - 1))
	}
	form := p.ask(int64(count))
	slot.Store(mark<<formBits | uint64(form))
	return form
}

// Of is the form for a number as it is shown, since "1" and "1.0" differ.
// Text that is no plain decimal number takes [Other].
func (p *Plurals) Of(count string) Form {
	count = strings.TrimPrefix(count, "-")
	if count == "" || strings.Trim(count, "0123456789.") != "" {
		return Other
	}
	if whole, err := strconv.ParseUint(count, 10, 32); err == nil {
		return p.OfWhole(uint32(whole))
	}
	return p.ask(count)
}

func (p *Plurals) ask(count any) Form {
	name, err := p.localizer().Localize(&goi18n.LocalizeConfig{
		MessageID:      "form",
		PluralCount:    count,
		TemplateParser: template.IdentityParser{},
	})
	if err != nil {
		return Other
	}
	return Form(slices.Index(FormNames[:], name))
}
