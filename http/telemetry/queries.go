package telemetry

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/uptrace/bun"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/metric"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"
	"go.opentelemetry.io/otel/semconv/v1.45.0/dbconv"
	"go.opentelemetry.io/otel/trace"

	"github.com/warlock/warlock/http/telemetry/internal/sqltext"
	"github.com/warlock/warlock/orm"
)

// queries is the query hook.
type queries struct {
	tracer   trace.Tracer
	duration dbconv.ClientOperationDuration
	dialect  sqltext.Dialect
	system   attribute.KeyValue
	pool     *sql.DB
}

func observeQueries(db *orm.DB, tracer trace.Tracer, meter metric.Meter) error {
	q := &queries{tracer: tracer, dialect: sqltext.SQLite, system: semconv.DBSystemNameSQLite}
	switch db.Dialect() {
	case "postgres":
		q.dialect, q.system = sqltext.Postgres, semconv.DBSystemNamePostgreSQL
	case "mysql":
		q.dialect, q.system = sqltext.MySQL, semconv.DBSystemNameMySQL
	}
	var err error
	if q.duration, err = dbconv.NewClientOperationDuration(meter); err != nil {
		return err
	}
	db.Observe(q)
	return q.observePool(meter)
}

// Init is called by Observe.
func (q *queries) Init(db *bun.DB) { q.pool = db.DB }

func (q *queries) observePool(meter metric.Meter) error {
	count, countErr := dbconv.NewClientConnectionCountObservable(meter)
	limit, limitErr := dbconv.NewClientConnectionLimitObservable(meter)
	pool := semconv.DBClientConnectionPoolName(q.system.Value.AsString())
	_, err := meter.RegisterCallback(func(_ context.Context, o metric.Observer) error {
		stats := q.pool.Stats()
		o.ObserveInt64(count.Inst(), int64(stats.Idle), metric.WithAttributes(pool, semconv.DBClientConnectionStateIdle))
		o.ObserveInt64(count.Inst(), int64(stats.InUse), metric.WithAttributes(pool, semconv.DBClientConnectionStateUsed))
		o.ObserveInt64(limit.Inst(), int64(stats.MaxOpenConnections), metric.WithAttributes(pool))
		return nil
	}, count.Inst(), limit.Inst())
	return errors.Join(countErr, limitErr, err)
}

// BeforeQuery leaves the context alone: bun keeps that of BEGIN for the COMMIT,
// which would become its child. The span is made afterwards, from the start time.
func (q *queries) BeforeQuery(ctx context.Context, _ *bun.QueryEvent) context.Context { return ctx }

func (q *queries) AfterQuery(ctx context.Context, event *bun.QueryEvent) {
	ended := time.Now()
	// A statement outside any trace, such as a migration's, is only measured.
	traced := trace.SpanFromContext(ctx).SpanContext().IsValid()
	if !traced && !q.duration.Enabled(ctx) || errors.Is(event.Err, sql.ErrTxDone) && event.Query == "ROLLBACK" {
		return
	}
	name, labels := q.describe(event.Query)
	kind, code := failureOf(event.Err)
	if kind != "" {
		labels = append(labels, semconv.ErrorTypeKey.String(kind))
		noteFailedQuery(ctx, event.Err, kind)
	}
	if code != "" {
		labels = append(labels, semconv.DBResponseStatusCode(code))
	}

	if traced {
		var span trace.Span
		ctx, span = q.tracer.Start(ctx, name,
			trace.WithSpanKind(trace.SpanKindClient), trace.WithTimestamp(event.StartTime), trace.WithAttributes(labels...))
		if span.IsRecording() {
			span.SetAttributes(semconv.DBQueryText(sqltext.Shape(event.Query, q.dialect)))
		}
		if kind != "" {
			span.SetStatus(codes.Error, "")
		}
		span.End(trace.WithTimestamp(ended))
	}
	q.duration.RecordSet(ctx, ended.Sub(event.StartTime).Seconds(), attribute.NewSet(labels...))
}

func (q *queries) describe(query string) (name string, labels []attribute.KeyValue) {
	operation, table := sqltext.Summary(query, q.dialect)
	labels = append(make([]attribute.KeyValue, 0, 6), q.system)
	if name = strings.TrimSpace(operation + " " + table); name != "" {
		labels = append(labels, semconv.DBOperationName(operation), semconv.DBQuerySummary(name))
	}
	if table != "" {
		labels = append(labels, semconv.DBCollectionName(table))
	}
	return cmp.Or(name, q.system.Value.AsString()), labels
}

// failureOf returns the error.type of a statement and the database's own code, or "" for either.
func failureOf(err error) (kind, code string) {
	switch {
	case err == nil, errors.Is(err, sql.ErrNoRows):
		return "", ""
	case errors.Is(err, context.Canceled):
		return "canceled", ""
	case errors.Is(err, context.DeadlineExceeded):
		return "timeout", ""
	}
	for cause := err; cause != nil && code == ""; cause = errors.Unwrap(cause) {
		code = codeOf(cause)
	}
	return cmp.Or(code, semconv.ErrorType(err).Value.AsString()), code
}

// codeOf knows the three drivers' errors by their form, so that none of them is linked.
func codeOf(err error) string {
	if postgres, ok := err.(interface{ SQLState() string }); ok {
		return postgres.SQLState()
	}
	if sqlite, ok := err.(interface{ Code() int }); ok {
		return strconv.Itoa(sqlite.Code())
	}
	if mysql := reflect.Indirect(reflect.ValueOf(err)); mysql.Kind() == reflect.Struct && mysql.Type().Name() == "MySQLError" {
		if number := mysql.FieldByName("Number"); number.CanUint() {
			return strconv.FormatUint(number.Uint(), 10)
		}
	}
	return ""
}
