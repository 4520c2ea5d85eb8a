package auth_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/internal/ambient"
	wtest "github.com/warlock/warlock/testing"
)

func TestRefreshTokens(t *testing.T) {
	eachDatabase(t, func(t *testing.T, config wtest.Config) {
		s := serve(t, config, accounts())
		email := s.create("ann@example.com", "customer").Email

		t.Run("twice 10 ms apart, and the login survives", func(t *testing.T) {
			first := s.login(email)
			a := s.refresh(first.refresh)
			s.Advance(10 * time.Millisecond)
			b := s.refresh(first.refresh)
			s.alive(a)
			s.alive(b)
			assert.Equal(t, a.refresh, b.refresh)
			s.refresh(a.refresh)
			s.Advance(9990 * time.Millisecond)
			last := s.refresh(first.refresh)
			s.Advance(time.Minute)
			s.alive(s.refresh(last.refresh))
		})
		t.Run("many at once", func(t *testing.T) {
			first, got := s.login(email), make([]pair, 8)
			var group sync.WaitGroup
			for i := range got {
				group.Go(func() { got[i] = pairIn(s.Send(t, refreshing(first.refresh)), "") })
			}
			group.Wait()
			for _, p := range got {
				s.alive(p)
				assert.Equal(t, got[0].refresh, p.refresh)
			}
		})
		t.Run("used again later, it ends its family and no other", func(t *testing.T) {
			first, other := s.login(email), s.login(email)
			second := s.refresh(first.refresh)
			s.Advance(10*time.Second + time.Millisecond)
			third := s.refresh(second.refresh)
			assert.Equal(t, "401 EC002", s.answer(refreshing(first.refresh)))
			s.ended(third)
			s.alive(other)
		})
		t.Run("each lasts a week, and an access token an hour", func(t *testing.T) {
			s.SetTime(noon)
			p := s.login(email)
			s.Advance(time.Hour - time.Second)
			s.alive(p)
			s.Advance(time.Second)
			assert.Equal(t, "401 EC002", s.answer(with(p.access, "GET /auth/me")))
			for range 2 {
				s.Advance(6 * 24 * time.Hour)
				p = s.refresh(p.refresh)
			}
			s.Advance(7 * 24 * time.Hour)
			s.ended(p)
		})
	})
}

func TestEndingLogins(t *testing.T) {
	eachDatabase(t, func(t *testing.T, config wtest.Config) {
		var out strings.Builder
		config.Options = []warlock.Option{warlock.Streams(nil, &out, nil)}
		s := serve(t, config, accounts(auth.Lifetimes(time.Minute, time.Hour)))
		ctx, ann, bob := s.Context(t), s.create("ann@example.com", "customer"), s.create("bob@example.com", "customer")
		a, b, c, other := s.login(ann.Email), s.login(ann.Email), s.login(ann.Email), s.login(bob.Email)

		var rows []map[string]any
		require.NoError(t, s.App.DB().Bun(ctx).NewSelect().Table("auth_logins").Scan(ctx, &rows))
		require.Len(t, rows, 4)
		for _, token := range []string{a.access, a.refresh} {
			assert.NotContains(t, fmt.Sprintf("%s", rows), token[strings.LastIndex(token, ".")+1:], "no token is stored")
		}

		rotated := s.refresh(a.refresh)
		assert.JSONEq(t, `{"success":true}`, string(s.Do(t, with(a.access, "POST /auth/logout")).Body))
		s.ended(a)
		s.ended(rotated)
		s.alive(b)
		s.Do(t, with(b.access, "POST /auth/logout-all"))
		s.ended(c)
		s.alive(other)

		require.NoError(t, auth.Revoke(ctx, *bob))
		s.ended(other)

		deleted := s.login(bob.Email)
		require.NoError(t, s.users().Delete(ctx, bob.ID))
		s.ended(deleted)
		assert.Equal(t, "401", s.answer(credentials(bob.Email, password)))
		_, err := s.users().Restore(ctx, bob.ID)
		require.NoError(t, err)
		s.ended(deleted)

		s.login(ann.Email)
		s.Advance(time.Hour)
		fresh := s.login(ann.Email)
		require.NoError(t, s.App.Run(ctx, "auth.cleanup"))
		assert.Equal(t, "Expired logins removed: 1\n", out.String())
		s.alive(fresh)
		s.sql("DELETE FROM users")
		s.ended(fresh)
	})
}

func TestOpenConnectionsHearOfEndedLogins(t *testing.T) {
	heard := make(chan any, 9)
	s := serve(t, wtest.Config{}, accounts(), warlock.Module{Setup: func(app *warlock.App) error {
		warlock.Provide(app, ambient.LoginsEnded(func(_ context.Context, id any) { heard <- id }))
		return nil
	}})
	ann := s.create("ann@example.com", "customer")
	for _, end := range []func(pair){
		func(p pair) { s.Do(t, with(p.access, "POST /auth/logout")) },
		func(p pair) { s.Do(t, with(p.access, "POST /auth/logout-all")) },
		func(p pair) {
			s.refresh(p.refresh)
			s.Advance(time.Minute)
			s.ended(pair{refresh: p.refresh, access: "x"})
		},
		func(pair) {
			_, err := s.users().Update(s.Context(t), ann.ID, func(u *User) error { u.Password = "another one"; return nil })
			require.NoError(t, err)
		},
	} {
		end(s.login(ann.Email))
		require.Len(t, heard, 1)
		assert.Equal(t, ann.ID, <-heard)
	}
}

func TestTokensOutsideRequests(t *testing.T) {
	s := serve(t, wtest.Config{}, accounts())
	ctx, ann := s.Context(t), s.create("ann@example.com", "admin")
	tokens, err := auth.Issue(ctx, ann)
	require.NoError(t, err)

	_, err = auth.Authenticate(ctx, "")
	assert.ErrorIs(t, err, auth.ErrTokenMissing)
	_, err = auth.Authenticate(ctx, tokens.Refresh.Token)
	assert.ErrorIs(t, err, auth.ErrTokenInvalid)
	_, err = auth.Authenticate(ctx, tokens.Access.Token, "customer")
	assert.ErrorIs(t, err, auth.ErrWrongUserType)
	socket, err := auth.Authenticate(ctx, "Bearer "+tokens.Access.Token, "admin")
	require.NoError(t, err)
	me, ok := auth.User[User](socket)
	require.True(t, ok)
	assert.Equal(t, ann.ID, me.ID)

	s.Advance(2 * time.Hour)
	assert.NoError(t, auth.Recheck(socket), "the login outlasts its access token")
	s.sql("UPDATE users SET role = 'customer'")
	assert.ErrorIs(t, auth.Recheck(socket), auth.ErrWrongUserType)
	require.NoError(t, auth.Revoke(ctx, ann))
	assert.ErrorIs(t, auth.Recheck(socket), auth.ErrTokenInvalid)
	assert.ErrorIs(t, auth.Recheck(ctx), auth.ErrTokenMissing)

	for want, user := range map[string]any{"create it first": &User{}, "*auth_test.User is nil": (*User)(nil), "<nil> is nil": nil, "no model": &Admin{ID: 1}} {
		_, err = auth.Issue(ctx, user)
		assert.ErrorContains(t, err, want)
	}
	_, err = auth.Issue(t.Context(), ann)
	assert.ErrorContains(t, err, "register warlock.Auth")
}

func BenchmarkAuthenticate(b *testing.B) {
	s := serve(b, wtest.Config{}, accounts())
	ctx, ann, users := s.Context(b), s.create("ann@example.com", "customer"), s.users()
	token := s.login(ann.Email).access
	for name, work := range map[string]func() error{
		"token":    func() error { _, err := auth.Authenticate(ctx, token); return err },
		"one-find": func() error { _, err := users.Find(ctx, ann.ID); return err },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := work(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
