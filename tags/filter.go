package tags

import (
	"maps"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/suggest"
)

// Operator is how a filter compares. Typed spellings such as int>= are read as
// the plain operator, since the field's type says how to read the value.
type Operator string

// The operators.
const (
	Equal          Operator = "="
	NotEqual       Operator = "!="
	Greater        Operator = ">"
	GreaterOrEqual Operator = ">="
	Less           Operator = "<"
	LessOrEqual    Operator = "<="
	Like           Operator = "like"
	NotLike        Operator = "not like"
	InList         Operator = "in"
	NotInList      Operator = "not in"
	Between        Operator = "between"
	NotBetween     Operator = "not between"
	Null           Operator = "null"
	NotNull        Operator = "notNull"
	Location       Operator = "location"
	SimilarTo      Operator = "similarTo"
	Scope          Operator = "scope"
	With           Operator = "with"
)

// Filter is a filter tag: what a client may ask of a list.
type Filter struct {
	Conditions []Condition
	// Sort allows sorting by the field, and With allows include= of the relation.
	Sort, With bool
}

// Condition is one filter key of a field.
type Condition struct {
	Key      string
	Operator Operator
	// Days marks the date… operators, and Instants the dateTime… ones.
	Days, Instants bool
	// Argument is the longitude field of Location, or the method of Scope.
	Argument string
}

var (
	operators = spellings()
	// listParameters already mean something in a list request.
	listParameters = []string{"page", "limit", "sort", "sortBy", "sortDirection", "include", "fields", "paginationMode", "cursor", "direction", "locale", "filter"}
)

func spellings() map[string]Condition {
	all := map[string]Condition{}
	for operator, others := range map[Operator]string{
		Equal: "int integer float double number bool boolean", NotEqual: "<> !int",
		Greater: "int>", GreaterOrEqual: "int>=", Less: "int<", LessOrEqual: "int<=",
		InList: "inInt inFloat inNumber", NotInList: "notIn", Like: "", NotLike: "notLike", Between: "", NotBetween: "notBetween",
		Null: "", NotNull: "!null", Location: "", SimilarTo: "", Scope: "", With: "joinWith",
	} {
		for _, spelling := range append(strings.Fields(others), string(operator)) {
			all[spelling] = Condition{Operator: operator}
		}
	}
	for suffix, operator := range map[string]Operator{"": Equal, ">": Greater, ">=": GreaterOrEqual, "<": Less, "<=": LessOrEqual, "Between": Between} {
		all["date"+suffix] = Condition{Operator: operator, Days: true}
		all["dateTime"+suffix] = Condition{Operator: operator, Instants: true}
	}
	all["inDate"] = Condition{Operator: InList, Days: true}
	all["inDateTime"] = Condition{Operator: InList, Instants: true}
	return all
}

func (p *parser) filter(text, defaultKey string) *Filter {
	f := &Filter{}
	if strings.Trim(text, ", ") == "" {
		p.fail("the tag is empty: name an operator such as = or like, or sort")
	}
	for _, part := range p.parts(text) {
		switch part {
		case "":
		case "sort":
			f.Sort = true
		case "with":
			f.With = true
		default:
			c, ok := p.condition(part, defaultKey)
			if ok && slices.ContainsFunc(f.Conditions, func(other Condition) bool { return other.Key == c.Key }) {
				p.fail("the key %s has two operators: give one its own key, as in %s_min:>=", c.Key, c.Key)
			} else if ok {
				f.Conditions = append(f.Conditions, c)
			}
		}
	}
	return f
}

func (p *parser) condition(text, defaultKey string) (Condition, bool) {
	key, spelling, keyed := strings.Cut(text, ":")
	if !keyed {
		key, spelling = defaultKey, text
	}
	key, spelling = strings.TrimSpace(key), unquote(strings.TrimSpace(spelling))

	var argument string
	c, known := operators[spelling]
	if name, rest, has := strings.Cut(spelling, "="); !known && has && isName(name) {
		spelling, argument = name, unquote(rest)
		c, known = operators[spelling]
	}
	needsArgument := c.Operator == Location || c.Operator == Scope
	switch {
	case !known:
		p.fail("unknown operator %s%s", spelling, suggest.Hint(spelling, append(slices.Sorted(maps.Keys(operators)), "sort")))
	case !isName(key) || key == "_":
		p.fail("%q is not a key: write key:operator, with letters, digits, _ and - in the key", key)
	case slices.Contains(listParameters, key):
		p.fail("the key %s is a list parameter: choose another, as in by_%s:%s", key, key, spelling)
	case c.Operator == Location && argument == "":
		p.fail("location goes on the latitude and names the longitude field: write %s:location=Lng", key)
	case c.Operator == Scope && argument == "":
		p.fail("scope names a method: write %s:scope=Method", key)
	case !needsArgument && argument != "":
		p.fail("%s takes no argument", spelling)
	default:
		if c.Key = key; needsArgument {
			c.Argument = p.exported(spelling, argument)
		}
		return c, true
	}
	return c, false
}
