package resolve_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/reflectx/resolve"
	"github.com/warlock/warlock/reflectx/resource"
)

type Contact struct {
	Email string `res:"email"`
}

type User struct {
	*Contact
	ID    int    `res:"id"`
	Name  string `res:"name"`
	Likes int    `res:"likes"`
}

type Message struct {
	Text    string `res:"text"`
	Author  *User  `res:"author"`
	Readers []User `res:"readers"`
}

func Example() {
	likes := resolve.New(
		resolve.Property("Name", func(_ context.Context, name string, _ *User) (string, error) {
			return strings.ToUpper(name), nil
		}),
		resolve.Batch("Likes", func(_ context.Context, users []*User) ([]int, error) {
			return []int{3, 5}, nil // one query for all of them
		}),
	)
	ada, bo := User{Name: "Ada"}, User{Name: "Bo"}
	if err := likes.Resolve(context.Background(), &ada, &bo); err != nil {
		panic(err)
	}
	fmt.Println(ada.Name, ada.Likes, bo.Name, bo.Likes)
	// Output: ADA 3 BO 5
}

var (
	shout   = resolve.Property("Name", func(_ context.Context, name string, _ *User) (string, error) { return name + "!", nil })
	measure = resolve.Virtual("likes", func(_ context.Context, u *User) (int, error) { return len(u.Name), nil })
)

func TestStepsSeeTheInitialRecordAndChainsTheResolvedOne(t *testing.T) {
	trim := resolve.Convert(func(_ context.Context, u User) (User, error) { return User{Name: strings.TrimSpace(u.Name)}, nil })

	together, chained := User{ID: 1, Name: " Bo "}, User{Name: "Bo"}
	require.NoError(t, resolve.New(shout, measure, trim).Resolve(t.Context(), &together, nil))
	require.NoError(t, resolve.Chain(resolve.New(shout), resolve.New(measure)).Resolve(t.Context(), &chained))
	assert.Equal(t, User{Name: "Bo!", Likes: 2}, together)
	assert.Equal(t, User{Name: "Bo!", Likes: 3}, chained)
}

func TestAFailureSetsNothing(t *testing.T) {
	down := errors.New("down")
	u := User{Name: "Bo"}
	err := resolve.New(shout, resolve.Virtual("Likes", func(context.Context, *User) (int, error) { return 0, down })).Resolve(t.Context(), &u)
	require.ErrorIs(t, err, down)
	assert.ErrorContains(t, err, "User.Likes")
	assert.Equal(t, "Bo", u.Name)

	short := resolve.Batch("Likes", func(context.Context, []*User) ([]int, error) { return nil, nil })
	assert.ErrorContains(t, resolve.New(short).Resolve(t.Context(), &u), "got 0 values for 1 records")
}

func TestUnselectedVirtualPropertiesAreSkipped(t *testing.T) {
	var seen resolve.Status
	author := resolve.Virtual("Author", func(ctx context.Context, _ *Message) (*User, error) {
		seen = resolve.StatusOf(ctx)
		u := &User{Name: "Bo"}
		return u, resolve.New(shout, measure).Resolve(ctx, u)
	})
	var m Message
	require.NoError(t, resolve.New(author).Resolve(resolve.WithSelected(t.Context(), "text"), &m))
	assert.Nil(t, m.Author)

	require.NoError(t, resolve.New(author).Resolve(resolve.WithSelected(t.Context(), "text", "author.name"), &m))
	assert.Equal(t, resolve.Status{Path: []string{"author"}, Selected: []string{"name"}}, seen)
	assert.Equal(t, &User{Name: "Bo!"}, m.Author)
}

func TestMistakes(t *testing.T) {
	r := resolve.New(resolve.Remove[User]("Nmae"), shout, shout,
		resolve.Virtual("Likes", func(context.Context, *User) (string, error) { return "", nil }))
	for _, want := range []string{"did you mean Name?", "Name has two steps", "Likes is int, but its function returns string"} {
		assert.ErrorContains(t, r.Err(), want)
	}
	assert.Equal(t, r.Err(), r.Resolve(t.Context(), &User{}))
	assert.Error(t, resolve.Chain(resolve.New(shout), r).Err())
	assert.Error(t, resolve.New[*User]().Err())
}

func TestOutgoing(t *testing.T) {
	var calls []string
	ctx := resolve.WithOutgoing(t.Context(), resolve.New(
		resolve.Remove[User]("Name"),
		resolve.Property("Email", func(_ context.Context, email string, u *User) (string, error) {
			if u.ID != 1 {
				return "", resolve.Omit
			}
			return "***" + email[1:], nil
		}),
		resolve.Batch("Likes", func(ctx context.Context, users []*User) ([]int, error) {
			calls = append(calls, fmt.Sprint(resolve.StatusOf(ctx).Path, len(users)))
			return []int{7, 8}[:len(users)], nil
		}),
	))
	m := Message{Author: &User{&Contact{"a@x"}, 1, "Ada", 0}, Readers: []User{{&Contact{"b@x"}, 2, "Bo", 0}, {nil, 3, "Cy", 0}}}

	body, err := resource.Marshal(ctx, map[string]any{"message": m})
	require.NoError(t, err)
	assert.Equal(t, `{"message":{"text":"","author":{"email":"***@x","id":1,"likes":7},"readers":[{"id":2,"likes":7},{"id":3,"likes":8}]}}`, string(body))
	assert.Equal(t, []string{"[message author likes] 1", "[message readers likes] 2"}, calls)
	assert.Equal(t, &User{&Contact{"a@x"}, 1, "Ada", 0}, m.Author, "the caller's record is untouched")

	calls = nil
	body, err = resource.Marshal(ctx, resource.Only(m.Readers, "id", "name"))
	require.NoError(t, err)
	assert.Equal(t, `[{"id":2},{"id":3}]`, string(body))
	assert.Empty(t, calls)
}
