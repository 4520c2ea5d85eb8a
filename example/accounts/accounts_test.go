package accounts_test

import (
	"testing"

	"github.com/warlock/warlock/example/accounts"
	wtest "github.com/warlock/warlock/testing"
)

func TestAccounts(t *testing.T) {
	t.Parallel()
	bearer := map[string]string{"Authorization": "Bearer {access}"}
	config := wtest.Config{Seed: true, Settings: map[string]string{"ADMIN_PASSWORD": "keep the shop"}}

	config.New(t, accounts.Module).Run(t, []wtest.Case{
		{Name: "refuses bad input", Request: "POST /auth/register", Body: `{"email":"Admin@example.com","password":"short","role":"admin"}`,
			Errors: []string{"name", "email", "password", "role"}},
		{Name: "registers", Request: "POST /auth/register", Body: `{"name":"Ada","email":" Ada@Example.com","password":"correct horse"}`,
			Status: 201, Want: `{"user":{"email":"ada@example.com"}}`, Absent: []string{"user.password"}},
		{Name: "refuses a wrong password", Request: "POST /auth/login", Body: `{"email":"ada@example.com","password":"wrong horse"}`, Status: 401},
		{Name: "logs in", Request: "POST /auth/login", Body: `{"email":"ADA@example.com","password":"correct horse"}`,
			Keep: map[string]string{"refresh": "tokens.refreshToken.token"}},
		{Name: "refreshes", Request: "POST /auth/refresh-token", Body: `{"refreshToken":"{refresh}"}`, Keep: map[string]string{"access": "accessToken.token"}},
		{Name: "knows the caller", Request: "GET /auth/me", Header: bearer, Want: `{"user":{"name":"Ada"}}`},
		{Name: "logs out", Request: "POST /auth/logout", Header: bearer},
		{Name: "forgets the token", Request: "GET /auth/me", Header: bearer, Status: 401, Want: `{"errorCode":"EC002"}`},
		{Name: "has an admin", Request: "POST /auth/login", Body: `{"email":"admin@example.com","password":"keep the shop"}`},
	})
}
