package query

import (
	"encoding/json"
	"math"
	"strings"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/stmt"
)

const (
	// earthRadius is the mean radius, in metres.
	earthRadius = 6371008.8
	radians     = math.Pi / 180
	maxVector   = 4096
)

// numbers reads a list, comma-separated text, or such text in square brackets.
func numbers(value any) ([]float64, bool) {
	if text, ok := value.(string); ok {
		value = strings.Trim(text, "[] ")
	}
	var all []float64
	for _, item := range split(value, true) {
		text, _ := textValue(item)
		number, err := scalar.Float(text)
		if err != nil {
			return nil, false
		}
		all = append(all, number)
	}
	return all, true
}

func (b *Builder) float(f float64) stmt.SQL { return b.asFloat(stmt.Arg(f)) }

func (b *Builder) asFloat(expr stmt.SQL) stmt.SQL {
	switch b.Dialect {
	case stmt.Postgres:
		return stmt.F("?::float8", expr)
	case stmt.SQLite:
		return stmt.F("CAST(? AS REAL)", expr)
	}
	return expr
}

// near matches the places within a distance along a sphere, by the haversine formula.
func (b *Builder) near(t *model.Term, value any) (stmt.SQL, error) {
	given, ok := numbers(value)
	if !ok || len(given) != 3 || math.Abs(given[0]) > 90 || math.Abs(given[1]) > 180 || given[2] < 0 {
		return stmt.SQL{}, fault.NeedsPlace
	}
	lat, lng := t.Column.Ref, b.asFloat(t.Longitude.Ref)
	if t.Column.Kind == column.Decimal {
		lat = b.asFloat(lat)
	}
	// The millimetre keeps rounding from losing a place that lies exactly on the edge.
	angle := min((given[2]+0.001)/earthRadius, math.Pi)
	band := stmt.F("? BETWEEN ? AND ?", lat, b.float(given[0]-angle/radians), b.float(given[0]+angle/radians))
	haversine := stmt.F("POWER(SIN(RADIANS(? - ?) / 2), 2) + ? * COS(RADIANS(?)) * POWER(SIN(RADIANS(? - ?) / 2), 2)",
		lat, b.float(given[0]), b.float(math.Cos(given[0]*radians)), lat, lng, b.float(given[1]))
	reach := math.Pow(math.Sin(angle/2), 2)
	if angle == math.Pi {
		reach = 2
	}
	return stmt.And(band, stmt.F("? <= ?", haversine, b.float(reach))), nil
}

// distance is the cosine distance from a column's vector to the given one. It is
// NULL for a vector of another length, or of zeros.
func (b *Builder) distance(c *model.Column, value any) (stmt.SQL, error) {
	vector, ok := numbers(value)
	if len(vector) > maxVector {
		return stmt.SQL{}, fault.TooMany(maxVector)
	}
	norm := 0.0
	for _, x := range vector {
		norm = math.Hypot(norm, x)
	}
	if !ok || norm == 0 || math.IsInf(norm, 0) {
		return stmt.SQL{}, fault.NeedsNumbers
	}
	// As a unit vector it cannot overflow a sum, and without its specks no product underflows.
	for i := range vector {
		if vector[i] /= norm; math.Abs(vector[i]) < 1e-30 {
			vector[i] = 0
		}
	}
	encoded, err := json.Marshal(vector)
	given, size := stmt.Arg(string(encoded)), stmt.Int(len(vector))
	switch b.Dialect {
	case stmt.SQLite:
		return stmt.F("cosine_distance(?, ?)", c.Ref, given), err
	case stmt.Postgres:
		// OFFSET 0 keeps the slow cast from being repeated for each use.
		return stmt.F("(SELECT CASE WHEN COUNT(*) = ? THEN 1 - SUM(f.v * (?::float8[])[f.n]) / NULLIF(SQRT(SUM(f.v * f.v)), 0) END FROM (SELECT e.v::float8 AS v, e.n FROM ? OFFSET 0) AS f)",
			size, stmt.Arg("{"+strings.Trim(string(encoded), "[]")+"}"), b.elements(c).from), err
	}
	const numbered = "'$[*]' COLUMNS (n FOR ORDINALITY, v DOUBLE PATH '$')"
	// ELT picks by place, where a join of the two lists would compare every pair.
	items := make([]stmt.SQL, len(vector))
	for i, x := range vector {
		items[i] = stmt.Arg(x)
	}
	return stmt.F("(SELECT CASE WHEN COUNT(*) = ? THEN 1 - SUM(e.v * ELT(e.n, ?)) / NULLIF(SQRT(SUM(e.v * e.v)), 0) END FROM JSON_TABLE(NULLIF(?, ''), "+numbered+") AS e)",
		size, stmt.Join(", ", items), c.Ref), err
}
