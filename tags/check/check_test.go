package check_test

import (
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/checker"
	"golang.org/x/tools/go/packages"

	"github.com/warlock/warlock/orm"
	_ "github.com/warlock/warlock/orm/sqlite"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/resource"
	"github.com/warlock/warlock/tags/check"
	"github.com/warlock/warlock/tags/check/testdata/parity"
)

type finding struct {
	file    string
	line    int
	message string
}

// analyzed runs the analyzer once over all of testdata.
var analyzed = sync.OnceValues(func() (*checker.Graph, error) {
	loaded, err := packages.Load(&packages.Config{Mode: packages.LoadAllSyntax | packages.NeedModule},
		"./testdata/parity", "./testdata/app/...", "./testdata/others")
	if err != nil {
		return nil, err
	}
	if packages.PrintErrors(loaded) > 0 {
		return nil, errors.New("testdata does not compile")
	}
	return checker.Analyze([]*analysis.Analyzer{check.Analyzer}, loaded, &checker.Options{SanityCheck: true})
})

// findings returns the files of the packages whose paths contain part, and what is reported for them.
func findings(t *testing.T, part string) (files []string, found []finding) {
	graph, err := analyzed()
	require.NoError(t, err)
	for _, action := range graph.Roots {
		require.NoError(t, action.Err)
		if !strings.Contains(action.Package.PkgPath, part) {
			continue
		}
		files = append(files, action.Package.GoFiles...)
		for _, d := range action.Diagnostics {
			at := action.Package.Fset.Position(d.Pos)
			found = append(found, finding{at.Filename, at.Line, d.Message})
		}
	}
	require.NotEmpty(t, files)
	return files, found
}

func reportsOn(found []finding, typ reflect.Type) (messages []string) {
	for _, f := range found {
		if strings.HasPrefix(f.message, typ.String()+".") {
			messages = append(messages, f.message)
		}
	}
	return messages
}

func lines(err error) []string {
	return slices.Compact(slices.Sorted(strings.SplitSeq(err.Error(), "\n")))
}

func register(t *testing.T, model any) error {
	db, err := orm.Open("sqlite::memory:")
	require.NoError(t, err)
	db.Register(model)
	return db.Err()
}

func TestReportsWhatStartUpReports(t *testing.T) {
	_, found := findings(t, "parity")
	total := 0
	for _, value := range []any{
		parity.Grammar{}, parity.Methods{}, parity.Clash{}, parity.Envelope{}, parity.TaggedEmbed{}, parity.Sealed{},
		parity.Payment{}, parity.Rules{}, parity.Relations{}, parity.Shown{},
	} {
		typ := reflect.TypeOf(value)
		atStartUp := errors.Join(bind.Check(nil, typ), resource.Check(typ))
		require.Error(t, atStartUp, typ)
		reports := reportsOn(found, typ)
		assert.ElementsMatch(t, lines(atStartUp), reports, typ)
		total += len(reports)
	}

	reports := reportsOn(found, reflect.TypeFor[parity.Stored]())
	assert.ElementsMatch(t, lines(register(t, parity.Stored{})), reports)
	total += len(reports)

	require.NoError(t, register(t, parity.SoundStored{}))
	sound := reflect.TypeFor[parity.Sound]()
	require.NoError(t, errors.Join(bind.Check(nil, sound), resource.Check(sound)))
	assert.Len(t, found, total, "the types that start are not reported")
}

// Each mistake in these packages has a "want:" comment on its line.
func TestFindsItsOwnStructsAndRules(t *testing.T) {
	for _, part := range []string{"testdata/app", "testdata/others"} {
		files, found := findings(t, part)
		reported := map[string]string{}
		for _, f := range found {
			place := fmt.Sprintf("%s:%d", f.file, f.line)
			assert.NotContains(t, reported, place, "reported twice")
			reported[place] = f.message
		}
		for _, file := range files {
			source, err := os.ReadFile(file)
			require.NoError(t, err)
			for i, line := range strings.Split(string(source), "\n") {
				if _, want, ok := strings.Cut(line, "// want: "); ok {
					place := fmt.Sprintf("%s:%d", file, i+1)
					assert.Contains(t, reported[place], strings.TrimSpace(want), place)
					delete(reported, place)
				}
			}
		}
		assert.Empty(t, reported, "false alarms")
	}
}
