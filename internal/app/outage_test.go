package app_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	amqp091 "github.com/rabbitmq/amqp091-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/broker"
	_ "github.com/warlock/warlock/kit/broker/amqp"
	_ "github.com/warlock/warlock/kit/cache/redis"
	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/kit/config"
	_ "github.com/warlock/warlock/kit/storage/s3"
)

// patience is only ever used up by a test that fails.
const patience = time.Minute

type note struct {
	ID   int64  `bun:",pk,autoincrement" res:"id"`
	Text string `res:"text" validate:"required"`
}

// cluster is one application, whose replicas share a name and a database.
type cluster struct {
	t          *testing.T
	name, root string
}

func newCluster(t *testing.T) cluster {
	t.Parallel()
	return cluster{t, testenv.Name(), t.TempDir()}
}

type replica struct {
	*warlock.App
	t   *testing.T
	log string
}

func (c cluster) replica(setting, value string) replica {
	log, err := os.Create(filepath.Join(c.t.TempDir(), "log"))
	require.NoError(c.t, err)
	source := config.FromMap(map[string]string{"APP_ENV": "test", "APP_NAME": c.name, setting: value})
	app := warlock.New(warlock.Config(source.WithRoot(c.root)), warlock.Streams(nil, log, log))
	app.Register(warlock.CRUD[note]("/notes", rest.Cached()))
	c.t.Cleanup(func() {
		assert.NoError(c.t, app.Stop(context.Background()))
		assert.NoError(c.t, log.Close())
	})
	return replica{app, c.t, log.Name()}
}

func (r replica) start() replica {
	r.t.Helper()
	require.NoError(r.t, r.Start(r.t.Context()))
	return r
}

func (r replica) ask(method, path, body string) string {
	request, answer := httptest.NewRequest(method, path, strings.NewReader(body)), httptest.NewRecorder()
	request.Header.Set("Content-Type", "application/json")
	r.Handler().ServeHTTP(answer, request)
	assert.Less(r.t, answer.Code, http.StatusMultipleChoices, answer.Body)
	return answer.Body.String()
}

func (r replica) logged() string {
	text, err := os.ReadFile(r.log)
	assert.NoError(r.t, err)
	return string(text)
}

func (r replica) await(want string, read func() string) {
	r.t.Helper()
	require.EventuallyWithT(r.t, func(t *assert.CollectT) { assert.Contains(t, read(), want) }, patience, 20*time.Millisecond)
}

func (r replica) ready() string { return r.ask("GET", "/ready", "") }

// server is a test server behind a proxy that is down.
type server struct {
	*testenv.Proxy
	direct, proxied string
}

var variables = map[string]string{"CACHE_URL": "TEST_REDIS_URL", "BROKER_URL": "TEST_AMQP_URL", "STORAGE_URL": "TEST_S3_URL"}

func serverFor(t *testing.T, setting string) server {
	s := server{direct: testenv.URL(t, variables[setting])}
	parsed, err := url.Parse(s.direct)
	require.NoError(t, err)
	address := s.direct
	if endpoint := parsed.Query().Get("endpoint"); endpoint != "" {
		address = endpoint
	}
	s.Proxy = testenv.NewProxy(t, address)
	s.proxied = strings.Replace(s.direct, address, s.URL, 1)
	s.Down()
	return s
}

func (c cluster) removeFromBroker(address string, queues ...string) {
	c.t.Cleanup(func() {
		connection, err := amqp091.Dial(address)
		require.NoError(c.t, err)
		channel, err := connection.Channel()
		require.NoError(c.t, err)
		for _, queue := range queues {
			_, err := channel.QueueDelete(c.name+":"+queue, false, false, false)
			assert.NoError(c.t, err)
		}
		assert.NoError(c.t, channel.ExchangeDelete(c.name, false, false))
		assert.NoError(c.t, connection.Close())
	})
}

func TestAStartWithoutTheCacheServesNothingStale(t *testing.T) {
	c, redis := newCluster(t), serverFor(t, "CACHE_URL")
	steady := c.replica("CACHE_URL", redis.direct).start()
	read := func() string { return steady.ask("GET", "/notes/1", "") }
	steady.ask("POST", "/notes", `{"text":"old"}`)
	read()

	// This replica ends with its invalidation undelivered, and its successor has to make up for that.
	first := c.replica("CACHE_URL", redis.proxied).start()
	first.ask("PATCH", "/notes/1", `{"text":"new"}`)
	require.ErrorContains(t, first.Stop(t.Context()), "not delivered")
	require.Contains(t, read(), "old", "the read is cached")

	second := c.replica("CACHE_URL", redis.proxied).start()
	assert.Contains(t, second.ready(), `"cache":"down"`)
	assert.Contains(t, second.logged(), "starting degraded")
	redis.Up()
	steady.await("new", read)
	assert.Contains(t, second.ask("GET", "/notes/1", ""), "new")
	second.await(`"status":"ok"`, second.ready)
	second.await("is in use now", second.logged)
}

func TestAStartWithoutTheBrokerLosesNoSubscriptionOrMessage(t *testing.T) {
	c, rabbit := newCluster(t), serverFor(t, "BROKER_URL")
	c.removeFromBroker(rabbit.direct, "g:work", "g/failed:work")
	late, got := c.replica("BROKER_URL", rabbit.proxied), make(chan string, 4)
	record := func(_ context.Context, m broker.Message) error {
		got <- string(m.Body)
		return nil
	}
	next := func() string {
		select {
		case body := <-got:
			return body
		case <-time.After(patience):
			return "nothing"
		}
	}
	_, err := late.Broker().Subscribe("work", record, broker.Group("g"))
	require.NoError(t, err)
	late.start()
	_, err = late.Broker().Subscribe("news", record)
	require.NoError(t, err)
	assert.Contains(t, late.ready(), `"broker":"down"`)
	require.NoError(t, late.Broker().PublishAsync(t.Context(), "news", 1))
	assert.Equal(t, "1", next(), "subscribers in the process do not notice")
	require.NoError(t, late.Broker().PublishAsync(t.Context(), "work", 2))

	rabbit.Up()
	assert.Equal(t, "2", next())
	require.NoError(t, c.replica("BROKER_URL", rabbit.direct).start().Broker().Publish(t.Context(), "news", 3))
	assert.Equal(t, "3", next())
	late.await(`"status":"ok"`, late.ready)
}

func TestAStartWithoutTheBucket(t *testing.T) {
	c, s3 := newCluster(t), serverFor(t, "STORAGE_URL")
	r := c.replica("STORAGE_URL", s3.proxied).start()
	assert.Contains(t, r.ready(), `"storage":"down"`)
	s3.Up()
	r.await(`"status":"ok"`, r.ready)
	_, err := r.Storage().Put(t.Context(), c.name, strings.NewReader("x"))
	require.NoError(t, err)
	assert.NoError(t, r.Storage().Delete(t.Context(), c.name))
}

func TestAnOutageThatNeverEnds(t *testing.T) {
	for setting := range variables {
		t.Run(setting, func(t *testing.T) {
			c, away := newCluster(t), serverFor(t, setting)
			r := c.replica(setting, away.proxied).start()
			assert.Contains(t, r.ready(), "degraded")
			assert.NoError(t, r.Stop(t.Context()))

			r = c.replica(setting, away.proxied)
			r.Register(warlock.Module{Commands: []command.Command{
				command.New("work", "Work", func(context.Context, struct{}) error { return nil }, command.NeedsAll()),
			}})
			assert.NoError(t, r.Run(t.Context(), "migrate"))
			assert.ErrorContains(t, r.Run(t.Context(), "work"), "start ", "a command gets what it needs, or does not run")
		})
	}
}

func TestAMistakeStopsTheStartOrIsLoggedAfterTheOutage(t *testing.T) {
	password := func(u *url.URL) { u.User = url.UserPassword(u.User.Username(), "hunter2") }
	for name, mistake := range map[string]struct {
		setting string
		make    func(*url.URL)
		want    string
	}{
		"Redis user":        {"CACHE_URL", func(u *url.URL) { u.User = url.UserPassword("nobody", "hunter2") }, "WRONGPASS"},
		"Redis database":    {"CACHE_URL", func(u *url.URL) { u.Path = "/99999" }, "out of range"},
		"RabbitMQ password": {"BROKER_URL", password, "username or password"},
		"RabbitMQ host":     {"BROKER_URL", func(u *url.URL) { u.Path = "/missing" }, "vhost"},
		"S3 secret":         {"STORAGE_URL", password, "SignatureDoesNotMatch"},
		"S3 bucket":         {"STORAGE_URL", func(u *url.URL) { u.Host = "no-such-bucket" }, "NoSuchBucket"},
	} {
		t.Run(name, func(t *testing.T) {
			c, s := newCluster(t), serverFor(t, mistake.setting)
			wrong, err := url.Parse(s.proxied)
			require.NoError(t, err)
			mistake.make(wrong)
			early := c.replica(mistake.setting, wrong.String()).start()
			s.Up()

			err = c.replica(mistake.setting, wrong.String()).Start(t.Context())
			require.ErrorContains(t, err, mistake.want)
			early.await("check the settings", early.logged)
			assert.Contains(t, early.logged(), mistake.want)
			assert.NotContains(t, early.logged()+err.Error(), "hunter2")
			assert.Contains(t, early.ready(), "degraded")
		})
	}
}
