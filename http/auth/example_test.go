package auth_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/kit/crypt"
)

func Example() {
	type Member struct {
		ID       int64  `bun:",pk,autoincrement" res:"id"`
		Email    string `res:"email" validate:"required,email,unique_in=members"`
		Password string `validate:"required,min=8" save:"hash"`
	}
	app := warlock.New(warlock.Config(config.FromMap(map[string]string{
		"DATABASE_URL": "sqlite::memory:", "JWT_SECRET": crypt.GenerateKey(), "APP_ENCRYPTION_KEY": crypt.GenerateKey(), "LOG_LEVEL": "error",
	})))
	app.Register(warlock.Auth[Member]("/auth", auth.Registration()))
	if err := app.Start(context.Background()); err != nil {
		log.Fatal(err)
	}
	defer func() { _ = app.Stop(context.Background()) }()

	for _, path := range []string{"/auth/login", "/auth/register", "/auth/login"} {
		request := httptest.NewRequest(http.MethodPost, path, strings.NewReader(`{"email":"ann@example.com","password":"correct horse"}`))
		request.Header.Set("Content-Type", "application/json")
		answer := httptest.NewRecorder()
		app.Handler().ServeHTTP(answer, request)
		fmt.Println(path, answer.Code)
	}
	// Output:
	// /auth/login 401
	// /auth/register 201
	// /auth/login 200
}
