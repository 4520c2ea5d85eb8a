package shop

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"
)

var client = &http.Client{
	Timeout:       30 * time.Second,
	Transport:     &http.Transport{MaxIdleConnsPerHost: 64},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// Request is one call. Its body is JSON unless Header says otherwise.
type Request struct {
	// Line is a method and a path, as in "GET /products".
	Line        string
	Token, Body string
	Header      map[string]string
}

// Answer is what came back. Status is 0 if no whole answer did, and Err then says why.
type Answer struct {
	Status int
	Header http.Header
	Body   []byte
	Err    error
}

// Send makes one call to this replica.
func (p *Process) Send(ctx context.Context, r Request) Answer {
	method, path, _ := strings.Cut(r.Line, " ")
	request, err := http.NewRequestWithContext(ctx, method, "http://"+p.Addr+path, strings.NewReader(r.Body))
	if err != nil {
		return Answer{Err: err}
	}
	if r.Body != "" {
		request.Header.Set("Content-Type", "application/json")
		request.GetBody = nil // Or net/http would hide a broken connection by sending it again.
	}
	if r.Token != "" {
		request.Header.Set("Authorization", "Bearer "+r.Token)
	}
	for name, value := range r.Header {
		request.Header.Set(name, value)
	}
	response, err := client.Do(request)
	if err != nil {
		return Answer{Err: err}
	}
	defer func() { _ = response.Body.Close() }()
	return Read(response)
}

// Read takes in a whole response.
func Read(response *http.Response) Answer {
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return Answer{Err: err}
	}
	return Answer{Status: response.StatusCode, Header: response.Header, Body: body}
}

// Get returns the text of the value at a dotted path of the body, or "".
func (a Answer) Get(path string) string {
	var value any
	decoder := json.NewDecoder(strings.NewReader(string(a.Body)))
	if decoder.UseNumber(); decoder.Decode(&value) != nil {
		return ""
	}
	for key := range strings.SplitSeq(path, ".") {
		object, _ := value.(map[string]any)
		list, _ := value.([]any)
		value = object[key]
		if i, err := strconv.Atoi(key); err == nil && i < len(list) {
			value = list[i]
		}
	}
	if value == nil {
		return ""
	}
	return fmt.Sprint(value)
}

func (a Answer) String() string {
	if a.Err != nil {
		return a.Err.Error()
	}
	return fmt.Sprintf("%d %.300s", a.Status, a.Body)
}

// Want returns an error unless the answer has that status.
func (a Answer) Want(status int) error {
	if a.Status != status {
		return fmt.Errorf("wanted %d, got %s", status, a)
	}
	return nil
}

// Login returns a new access token of an account, or of the admin for "".
func (p *Process) Login(ctx context.Context, name string) (string, error) {
	a := p.Send(ctx, Request{Line: "POST /auth/login", Body: fmt.Sprintf(`{"email":"%s@example.com","password":%q}`, cmp.Or(name, "admin"), Password)})
	return a.Get("tokens.accessToken.token"), a.Want(http.StatusOK)
}

// Register makes a customer, and returns their access token.
func (p *Process) Register(ctx context.Context, name string) (string, error) {
	a := p.Send(ctx, Request{Line: "POST /auth/register", Body: fmt.Sprintf(`{"name":%q,"email":"%[1]s@example.com","password":%q}`, name, Password)})
	return a.Get("tokens.accessToken.token"), a.Want(http.StatusCreated)
}
