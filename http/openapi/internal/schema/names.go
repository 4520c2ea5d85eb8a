package schema

import (
	"cmp"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/warlock/warlock/internal/naming"
	"github.com/warlock/warlock/reflectx"
)

var (
	// qualified matches one type of a generic type's arguments, with its package's path.
	qualified = regexp.MustCompile(`(?:([^\[\],*{}; ]+)\.)?([\pL\d_]+)(?:·\d+)?|\[\d*\]`)
	// nameWord matches what OpenAPI allows in a component's name, but for punctuation.
	nameWord = regexp.MustCompile(`[A-Za-z0-9]+`)
)

// name gives each component its type's name. Those that clash get as many
// folders of their packages as set them apart, and failing that a number. It
// returns them sorted by name.
func name(components []*component) []*component {
	const mostFolders = 8
	all := slices.Clone(components)
	for folders, clashing := 0, all; len(clashing) > 0 && folders <= mostFolders; folders++ {
		for _, c := range clashing {
			c.name = c.spelling(folders)
		}
		clashing = separable(all, mostFolders)
	}

	slices.SortStableFunc(all, func(a, b *component) int {
		return cmp.Or(cmp.Compare(a.name, b.name), cmp.Compare(a.origin(), b.origin()))
	})
	taken := map[string]bool{}
	for _, c := range all {
		for n, stem := 2, c.name; taken[c.name]; n++ {
			c.name = stem + "_" + strconv.Itoa(n)
		}
		taken[c.name] = true
	}
	return all
}

// separable returns the components that share a name with one from other packages.
func separable(all []*component, folders int) (clashing []*component) {
	byName := map[string][]*component{}
	for _, c := range all {
		byName[c.name] = append(byName[c.name], c)
	}
	for _, c := range all {
		if slices.ContainsFunc(byName[c.name], func(other *component) bool { return other.spelling(folders) != c.spelling(folders) }) {
			clashing = append(clashing, c)
		}
	}
	return clashing
}

// origin orders components of one name, whatever the order of the routes.
func (k key) origin() string {
	if k.of == nil {
		return ""
	}
	return strings.Join([]string{k.of.PkgPath(), k.of.Name(), k.prefix, k.suffix, k.only}, " ")
}

// spelling is the name with that many folders before each type in it:
// Page[shop.Item] is PageOfItem, and with one folder ApiPageOfShopItem.
func (k key) spelling(folders int) string {
	if k.of == nil {
		return k.prefix
	}
	_, arguments, generic := strings.Cut(k.of.Name(), "[")
	text := lastFolders(k.of.PkgPath(), folders) + ownName(k.of)
	if generic {
		text += "Of"
		for _, match := range qualified.FindAllStringSubmatch(arguments, -1) {
			text += lastFolders(match[1], folders) + cmp.Or(Pascal(match[2]), "List")
		}
	}
	if k.only != "" {
		text += "With" + Pascal(k.only)
	}
	return k.prefix + strings.TrimSuffix(text, k.suffix) + k.suffix
}

func ownName(t reflect.Type) string {
	own, _, _ := strings.Cut(t.Name(), "[")
	if plan, err := reflectx.Of(t); err == nil && plan.Name != naming.Snake(own) {
		own = plan.Name
	}
	return cmp.Or(Pascal(own), "Type")
}

func lastFolders(path string, count int) string {
	folders := strings.Split(path, "/")
	return Pascal(strings.Join(folders[max(len(folders)-count, 0):], " "))
}

// Pascal joins the ASCII words of text, each with a capital.
func Pascal(text string) string {
	var out strings.Builder
	for _, word := range nameWord.FindAllString(text, -1) {
		out.WriteString(strings.ToUpper(word[:1]) + word[1:])
	}
	return out.String()
}
