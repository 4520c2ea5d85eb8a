package telemetry_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/telemetry"
	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/orm"
	_ "github.com/warlock/warlock/orm/mysql"
	_ "github.com/warlock/warlock/orm/postgres"
	wtest "github.com/warlock/warlock/testing"
)

type Note struct {
	ID   int64  `bun:",pk,autoincrement" res:"id"`
	Text string `res:"text" validate:"max=50"`
}

func notes(s *sdk) warlock.Module {
	return warlock.Module{Models: []any{Note{}}, Setup: func(app *warlock.App) error {
		db, r := app.DB(), app.Router()
		repo := orm.NewRepo[Note](db)
		r.Post("/notes", whttp.Func(func(c *whttp.Context) error {
			return db.Tx(c.Context(), func(ctx context.Context) error { return repo.Create(ctx, &Note{Text: "s3cret"}) })
		}))
		r.Get("/raw", whttp.Func(func(c *whttp.Context) error {
			return repo.NewSelect(c.Context()).Where("text = ? AND id < ?", `it's \ s3cret`, 987654321).Scan(c.Context(), &[]Note{})
		}))
		r.Get("/wrong", whttp.Func(func(c *whttp.Context) error {
			// Each database quotes the value in its complaint.
			query := map[string]string{
				"sqlite": "SELECT json_extract('{}', ?)", "postgres": "SELECT CAST(? AS integer)", "mysql": "SET time_zone = ?",
			}[db.Dialect()]
			_, err := db.Bun(c.Context()).ExecContext(c.Context(), query, "s3cret")
			c.Header().Set("X-Complaint", fmt.Sprint(err))
			return fmt.Errorf("import: %s", fmt.Sprint(err))
		}))
		return telemetry.Instrument(r, db, s.options()...)
	}}
}

func TestQueries(t *testing.T) {
	for _, c := range []struct{ system, variable, code string }{
		{"sqlite", "", "1"}, {"postgresql", "TEST_POSTGRES_URL", "22P02"}, {"mysql", "TEST_MYSQL_URL", "1298"},
	} {
		t.Run(c.system, func(t *testing.T) {
			var config wtest.Config
			if c.variable != "" {
				config.DatabaseURL = testenv.URL(t, c.variable)
			}
			s := newSDK()
			app := config.New(t, notes(s)).App.Handler()
			assert.Empty(t, s.names(), "making the tables is part of no trace")

			require.Equal(t, 200, send(app, "POST", "/notes").Code)
			assert.Subset(t, s.names(), []string{"BEGIN", "INSERT notes", "COMMIT"})
			request := s.span(t, "POST /notes")
			for _, span := range s.spans.GetSpans() {
				if span.Name != request.Name {
					assert.Equal(t, request.SpanContext, span.Parent, span.Name)
					assert.Equal(t, trace.SpanKindClient, span.SpanKind, span.Name)
					assert.True(t, span.StartTime.After(request.StartTime) && span.EndTime.After(span.StartTime), span.Name)
				}
			}
			insert := plain(s.span(t, "INSERT notes").Attributes)
			assert.Subset(t, insert, map[string]any{"db.system.name": c.system, "db.operation.name": "INSERT", "db.collection.name": "notes"})
			assert.Contains(t, insert["db.query.text"], "VALUES (?)")

			require.Equal(t, 200, send(app, "GET", "/raw").Code)
			assert.Contains(t, plain(s.span(t, "SELECT notes").Attributes)["db.query.text"], "text = ? AND id < ?")

			require.Contains(t, send(app, "GET", "/wrong").Header().Get("X-Complaint"), "s3cret")
			spans := s.spans.GetSpans()
			wrong := spans[len(spans)-2]
			assert.Equal(t, codes.Error, wrong.Status.Code)
			assert.Subset(t, plain(wrong.Attributes), map[string]any{"error.type": c.code, "db.response.status_code": c.code})
			assert.Equal(t, "import: database error "+c.code, s.span(t, "GET /wrong").Status.Description)

			assert.NotContains(t, s.text(), "s3cret")
			assert.NotContains(t, s.text(), "987654321")

			labels := "db.collection.name=notes,db.operation.name=INSERT,db.query.summary=INSERT notes,db.system.name=" + c.system
			assert.Equal(t, 1, s.series(t, "db.client.operation.duration")[labels])
			pool := "db.client.connection.pool.name=" + c.system
			assert.Positive(t, s.series(t, "db.client.connection.count")[pool+",db.client.connection.state=idle"])
			assert.Positive(t, s.series(t, "db.client.connection.limit")[pool])
		})
	}
}

func TestQueriesOfAJob(t *testing.T) {
	s := newSDK()
	srv := wtest.New(t, notes(s))
	ctx, job := s.traces.Tracer("jobs").Start(srv.Context(t), "job")
	repo := orm.NewRepo[Note](srv.App.DB())

	_, err := repo.Find(ctx, 7)
	require.ErrorIs(t, err, orm.ErrNotFound)
	missed := s.span(t, "SELECT notes")
	assert.Equal(t, job.SpanContext(), missed.Parent)
	assert.Equal(t, codes.Unset, missed.Status.Code, "no row is no failure")

	ended, cancel := context.WithCancel(ctx)
	cancel()
	_, err = srv.App.DB().Bun(ended).ExecContext(ended, "DELETE FROM notes")
	require.Error(t, err)
	assert.Equal(t, "canceled", plain(s.span(t, "DELETE notes").Attributes)["error.type"])
}
