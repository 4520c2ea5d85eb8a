package migrate

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/orm/internal/stmt"
)

const maxFileBytes = 64 << 20

var (
	noTransaction = regexp.MustCompile(`(?im)^[ \t]*--[ \t]*(no[ -]transaction|\+goose no transaction)[ \t]*$`)
	downSection   = regexp.MustCompile(`(?im)^[ \t]*--[ \t]*(\+goose down|\+migrate down|migrate:down)\b`)
	strayWord     = regexp.MustCompile(`\.(\pL+)$`)
)

type sqlFile struct{ path, text string }

// fileSet is the files of one migration, by direction and then by database, with "" for any.
type fileSet map[string]map[string]sqlFile

// Files reads migrations from the .sql files of a folder and the folders in it:
//
//	20310309_products.up.sql            or 20310309_products.sql
//	20310309_products.down.sql
//	20310309_products.postgres.up.sql   in place of the first, on that database
//
// A file with the line "-- no transaction" sets [Migration.NoTransaction].
// Mistakes are reported by [Migrator.Err].
func Files(files fs.FS) (migrations []Migration) {
	sets := map[string]fileSet{}
	var mistakes error
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && strings.EqualFold(path.Ext(name), ".sql") && !strings.HasPrefix(entry.Name(), ".") {
			if err := addFile(sets, files, name); err != nil {
				mistakes = errors.Join(mistakes, fmt.Errorf("%s: %w", name, err))
			}
		}
		return err
	})
	if mistakes = errors.Join(mistakes, err); mistakes == nil && len(sets) == 0 {
		mistakes = errors.New("there is no .sql file")
	}
	if mistakes != nil {
		return []Migration{{Name: "files", Up: []Step{{func(stmt.Dialect) ([]action, error) { return nil, mistakes }}}}}
	}
	for _, name := range slices.SortedFunc(maps.Keys(sets), compareNames) {
		migrations = append(migrations, Migration{Name: name, files: sets[name]})
	}
	return migrations
}

func addFile(sets map[string]fileSet, files fs.FS, file string) error {
	name, direction, database := strings.TrimSuffix(path.Base(file), path.Ext(file)), "", ""
	for {
		match := strayWord.FindStringSubmatch(name)
		if match == nil {
			break
		}
		switch word := strings.ToLower(match[1]); {
		case direction == "" && (word == "up" || word == "down"):
			direction = word
		case database == "" && slices.Contains(dialects, word):
			database = word
		default:
			return fmt.Errorf("the word %q in its name means nothing%s", word, suggest.Hint(word, append([]string{"up", "down"}, dialects...)))
		}
		name = strings.TrimSuffix(name, match[0])
	}
	text, err := readText(files, file)
	if err != nil {
		return err
	}
	if downSection.MatchString(text) {
		return fmt.Errorf("its down section would run too: move it to %s.down.sql", name)
	}
	if sets[name] == nil {
		sets[name] = fileSet{"up": {}, "down": {}}
	}
	variants := sets[name][cmp.Or(direction, "up")]
	if other, taken := variants[database]; taken {
		return fmt.Errorf("it is the same migration as %s", other.path)
	}
	variants[database] = sqlFile{file, text}
	return nil
}

// readText follows a byte-order mark, and ends every line with \n, so that a checkout's line ends change nothing.
func readText(files fs.FS, name string) (string, error) {
	if info, err := fs.Stat(files, name); err == nil && info.Size() > maxFileBytes {
		return "", errors.New("it is larger than the limit of 64 MiB")
	}
	data, err := fs.ReadFile(files, name)
	if err != nil {
		return "", err
	}
	if bytes.HasPrefix(data, []byte("\xff\xfe")) || bytes.HasPrefix(data, []byte("\xfe\xff")) {
		data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	}
	if err != nil || !utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("it is not UTF-8: save it as that")
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(string(data), "\ufeff")), nil
}

// choose returns the file of one direction for a database.
func (s fileSet) choose(direction string, dialect stmt.Dialect) (sqlFile, bool) {
	if file, ok := s[direction][dialect.String()]; ok {
		return file, true
	}
	file, ok := s[direction][""]
	return file, ok
}

var digits = regexp.MustCompile(`\d+`)

// compareNames orders numbers by their value, so that 2_b comes before 10_a.
func compareNames(a, b string) int {
	key := func(name string) string {
		return digits.ReplaceAllStringFunc(name, func(number string) string {
			number = strings.TrimLeft(number, "0")
			return fmt.Sprintf("%03d%s", len(number), number)
		})
	}
	return cmp.Or(strings.Compare(key(a), key(b)), strings.Compare(a, b))
}
