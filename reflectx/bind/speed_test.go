package bind_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/go-playground/validator/v10"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/validate"
)

type signup struct {
	Name    string    `json:"name" validate:"required,min=2,max=100"`
	Email   string    `json:"email" validate:"required,email"`
	Plan    string    `json:"plan" validate:"required,oneof=free pro team"`
	Seats   int       `json:"seats" validate:"required,gte=1,lte=500"`
	Active  bool      `json:"active"`
	Note    *string   `json:"note" validate:"omitempty,max=200"`
	Tags    []string  `json:"tags" validate:"max=10,dive,min=1,max=20"`
	StartAt time.Time `json:"start_at" validate:"required"`
}

const signupBody = `{"name":"Mona Hassan","email":"mona@example.com","plan":"pro","seats":12,"active":true,` +
	`"note":"Bill the Cairo office","tags":["new","emea","priority"],"start_at":"2031-03-09T10:00:00Z"}`

// signupPost returns a function that binds the same request again and again, as in an application.
func signupPost(ctx context.Context) func(*signup) error {
	app := &ambient.App{}
	ambient.Provide(app, validate.New(nil))
	ctx = ambient.WithApp(ctx, app)
	body := strings.NewReader("")
	r := request("/", "application/json", signupBody)
	r.Body = io.NopCloser(body)
	return func(dst *signup) error {
		body.Reset(signupBody)
		*dst = signup{}
		return bind.Request(ctx, r, dst)
	}
}

func TestAPostOfEightFieldsAllocatesOnlyWhatItKeeps(t *testing.T) {
	post := signupPost(t.Context())
	var dst signup
	// The least of several runs, since the race detector makes pools drop what they hold.
	least := 1000.0
	for range 50 {
		least = min(least, testing.AllocsPerRun(1, func() { good(0, post(&dst)) }))
	}
	assert.LessOrEqual(t, least, 3.0, "the body's text, the note's pointer and the list")
	assert.Equal(t, []string{"new", "emea", "priority"}, dst.Tags)
}

func TestLargeBodiesReuseTheirRoomAcrossCollections(t *testing.T) {
	body := []byte("[" + strings.Repeat(signupBody+",", 499) + signupBody + "]")
	allocations := testing.AllocsPerRun(5, func() {
		// Two collections empty every pool.
		runtime.GC()
		runtime.GC()
		good(bind.ReadJSON(body)).Release()
	})
	assert.LessOrEqual(t, allocations, 3.0, "the body's text, and what collecting takes")
}

func BenchmarkPost(b *testing.B) {
	post, library := signupPost(b.Context()), validator.New()
	byHand := func(dst *signup) error {
		*dst = signup{}
		if err := json.NewDecoder(strings.NewReader(signupBody)).Decode(dst); err != nil {
			return err
		}
		return library.Struct(dst)
	}
	var ours, theirs signup
	require.NoError(b, post(&ours))
	require.NoError(b, byHand(&theirs))
	require.Equal(b, theirs, ours)

	alone := func(*signup) error { return library.Struct(&theirs) }
	for name, run := range map[string]func(*signup) error{"bind": post, "json+validator": byHand, "validator": alone} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				good(0, run(&ours))
			}
		})
	}
}

func BenchmarkList(b *testing.B) {
	for _, items := range []int{10, 100, 1000} {
		body := []byte("[" + strings.Repeat(signupBody+",", items-1) + signupBody + "]")
		b.Run(fmt.Sprint(items), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				good(0, bind.JSON(b.Context(), body, new([]signup)))
			}
		})
	}
}
