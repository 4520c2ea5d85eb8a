package tags

import (
	"regexp"
	"strings"

	"github.com/warlock/warlock/internal/suggest"
)

// Rule is one rule of a validate tag. Whether its name exists is for the
// validator to say, since an application adds its own.
type Rule struct {
	Name string
	// Param has lost its quotes if it was one quoted piece.
	Param string
	// Or holds the alternatives after this rule in a|b|c.
	Or []Rule
	// Lookup is set for unique_in and exists_in.
	Lookup *Lookup
}

// Lookup is the parameter of a database rule:
//
//	table[.column] [except=:param|user|Sibling] [where=[column:]Sibling]… [query=Method]
type Lookup struct {
	// Column is "" when the rule names only the table.
	Table, Column string
	// The row to leave out has the key in a path parameter, of the current
	// user, or in a sibling field. At most one is set.
	ExceptParam string
	ExceptUser  bool
	ExceptField string
	Where       []Match
	// Query names a method that narrows the query.
	Query string
}

// Match narrows a lookup to rows whose column equals a sibling field. Column is
// "" when it is named after the field.
type Match struct{ Column, Field string }

// Words splits the parameter at spaces. Quotes keep a word together, as in
// oneof='light blue' 'red'.
func (r Rule) Words() (words []string) {
	parts, _ := cut(r.Param, ' ')
	for _, part := range parts {
		if part != "" {
			words = append(words, unquote(part))
		}
	}
	return words
}

// validatorEscapes are go-playground/validator's way to write a comma and a bar.
var validatorEscapes = strings.NewReplacer("0x2C", ",", "0x7C", "|")

func (p *parser) rules(text string) []Rule {
	rules := []Rule{}
	for _, part := range p.parts(text) {
		if part == "" {
			continue
		}
		alternatives, _ := cut(part, '|')
		rule := p.rule(alternatives[0])
		for _, alternative := range alternatives[1:] {
			rule.Or = append(rule.Or, p.rule(alternative))
		}
		rules = append(rules, rule)
	}
	return rules
}

func (p *parser) rule(text string) Rule {
	name, raw, _ := strings.Cut(text, "=")
	raw = strings.TrimSpace(raw)
	r := Rule{Name: strings.TrimSpace(name), Param: unquote(raw)}
	if r.Param == raw {
		r.Param = validatorEscapes.Replace(raw)
	}
	switch {
	case strings.Contains(r.Name, ":"):
		p.fail("cannot read %s: did you mean %s?", text, strings.Replace(text, ":", "=", 1))
	case !isName(r.Name):
		p.fail("%q is not a rule: separate rules with commas, and put a value with a comma or bar in single quotes", text)
	case r.Name == "pattern":
		if r.Param == "" {
			p.fail("pattern needs a value: write pattern='^[a-z]+$'")
		} else if _, err := regexp.Compile(r.Param); err != nil {
			p.fail("pattern %s: %v", r.Param, err)
		}
	case r.Name == "unique_in" || r.Name == "exists_in":
		r.Lookup = p.lookup(r)
	}
	return r
}

func (p *parser) lookup(r Rule) *Lookup {
	l, words := &Lookup{}, r.Words()
	if len(words) == 0 {
		p.fail("%s needs a table: write %s=table or %s=table.column", r.Name, r.Name, r.Name)
		return l
	}
	var dotted bool
	if l.Table, l.Column, dotted = strings.Cut(words[0], "."); !isName(l.Table) || (dotted && !isName(l.Column)) {
		p.fail("%s=%s: start with table or table.column", r.Name, words[0])
	}
	for _, word := range words[1:] {
		switch name, value, _ := strings.Cut(word, "="); name {
		case "except":
			p.except(l, value)
		case "where":
			column, field, named := strings.Cut(value, ":")
			if !named {
				column, field = "", value
			} else if !isName(column) {
				p.fail("where=%s: write where=Field or where=column:Field", value)
			}
			l.Where = append(l.Where, Match{column, p.exported(name, field)})
		case "query":
			l.Query = p.exported(name, value)
		default:
			p.fail("unknown word %s in %s%s", name, r.Name, suggest.Hint(name, []string{"except", "where", "query"}))
		}
	}
	return l
}

func (p *parser) except(l *Lookup, value string) {
	switch param, isParam := strings.CutPrefix(value, ":"); {
	case l.ExceptUser || l.ExceptParam != "" || l.ExceptField != "":
		p.fail("except is given twice")
	case isParam && isName(param):
		l.ExceptParam = param
	case value == "user":
		l.ExceptUser = true
	case value == "id":
		p.fail("except=id: did you mean :id, the path parameter, or ID, the field?")
	default:
		l.ExceptField = p.exported("except", value)
	}
}
