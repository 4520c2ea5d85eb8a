package amqp_test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	amqp091 "github.com/rabbitmq/amqp091-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/broker"
	"github.com/warlock/warlock/kit/internal/kittest"
)

// node is a RabbitMQ of the test's own, which shares no name, port or file with any other.
type node struct {
	t           *testing.T
	script, url string
	env         []string
	process     *exec.Cmd
}

// newNode needs TEST_RABBITMQ_SERVER to be the path of RabbitMQ's own start
// script, not of a distribution's wrapper that changes the user.
func newNode(t *testing.T) *node {
	n := &node{t: t, script: testenv.URL(t, "TEST_RABBITMQ_SERVER")}
	dir, ports := t.TempDir(), freePorts(t, 3)
	amqpPort, distributionPort, epmdPort := ports[0], ports[1], ports[2]
	n.url = "amqp://guest:guest@127.0.0.1:" + amqpPort + "/"
	config := "listeners.tcp.1 = 127.0.0.1:" + amqpPort + "\ndistribution.listener.interface = 127.0.0.1\nlog.console.level = warning\n"
	require.NoError(t, os.WriteFile(filepath.Join(dir, "rabbitmq.conf"), []byte(config), 0o600))
	n.env = []string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + dir, "LANG=C.UTF-8", "ERL_EPMD_PORT=" + epmdPort, "ERL_EPMD_ADDRESS=127.0.0.1",
		"RABBITMQ_NODENAME=" + testenv.Name() + "@localhost", "RABBITMQ_DIST_PORT=" + distributionPort, "RABBITMQ_LOGS=-",
		"ERL_CRASH_DUMP_SECONDS=0",
		// With this the script becomes the server, so that killing it kills the server.
		"RUNNING_UNDER_SYSTEMD=true",
	}
	for variable, name := range map[string]string{
		"CONFIG_FILE": "rabbitmq.conf", "ADVANCED_CONFIG_FILE": "advanced.config", "CONF_ENV_FILE": "env.conf",
		"ENABLED_PLUGINS_FILE": "plugins", "MNESIA_BASE": "data", "LOG_BASE": "log",
	} {
		n.env = append(n.env, "RABBITMQ_"+variable+"="+filepath.Join(dir, name))
	}

	// Left to itself, Erlang would start a name server that outlives the test.
	epmd := exec.Command("epmd")
	epmd.Env = n.env
	require.NoError(t, epmd.Start())
	t.Cleanup(func() { kill(n.process); kill(epmd) })
	require.Eventually(t, func() bool {
		c, err := net.Dial("tcp", "127.0.0.1:"+epmdPort)
		return err == nil && c.Close() == nil
	}, patience, 10*time.Millisecond)
	return n
}

func freePorts(t *testing.T, n int) (ports []string) {
	for range n {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		require.NoError(t, err)
		defer func() { _ = listener.Close() }()
		ports = append(ports, fmt.Sprint(listener.Addr().(*net.TCPAddr).Port))
	}
	return ports
}

func (n *node) start() {
	output := &kittest.Log{}
	n.process = exec.Command(n.script)
	n.process.Env, n.process.Stdout, n.process.Stderr, n.process.WaitDelay = n.env, output, output, time.Second
	require.NoError(n.t, n.process.Start())
	require.Eventually(n.t, func() bool {
		connection, err := amqp091.Dial(n.url)
		return err == nil && connection.Close() == nil
	}, 2*patience, 100*time.Millisecond, "the node did not start: %s", output)
}

func kill(process *exec.Cmd) {
	if process != nil {
		_ = process.Process.Kill()
		_ = process.Wait()
	}
}

func TestAKilledServerLosesNoMessage(t *testing.T) {
	t.Parallel()
	n := newNode(t)
	n.start()
	c := &cluster{t: t, prefix: "shop"}
	// On standby nothing is consumed, so what was confirmed exists only on the server.
	r, work := c.replica(n.url, broker.Standby()), newInbox()
	r.on(work.handle, broker.Group("g"), broker.Concurrency(16))
	r.start()

	const confirmed, inFlight, inOutage = 1000, 1000, 100
	sent := 0
	post := func(count int) {
		for range count {
			require.NoError(t, r.PublishAsync(r.ctx, "t", sent))
			sent++
		}
	}
	post(confirmed)
	require.NoError(t, r.Wait(r.ctx))
	post(inFlight)
	kill(n.process)
	r.awaitConnected(false)
	post(inOutage)

	n.start()
	r.Work()
	seen, deliveries := map[string]bool{}, 0
	for ; len(seen) < sent; deliveries++ {
		seen[take(t, work, 1)[0]] = true
	}
	for i := range sent {
		assert.True(t, seen[fmt.Sprint(i)], i)
	}
	t.Logf("%d messages arrived in %d deliveries", sent, deliveries)
}
