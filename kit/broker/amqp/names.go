package amqp

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"net/url"
	"strings"

	"github.com/warlock/warlock/kit/broker/internal/wire"
)

// maxPrefixBytes leaves room, in AMQP's 255 bytes, for the longest group and topic.
const maxPrefixBytes = 40

// names makes the names on the server. Neither a prefix nor a group holds a
// colon, so different parts never give the same name.
type names struct{ exchange string }

func newNames(prefix string) names {
	clean := url.QueryEscape(prefix)
	if strings.HasPrefix(clean, "amq.") { // The server keeps these for itself.
		clean = "%61" + clean[1:]
	}
	if len(clean) > maxPrefixBytes {
		sum := sha256.Sum256([]byte(prefix))
		clean = fmt.Sprintf("%s-%x", clean[:maxPrefixBytes-17], sum[:8])
	}
	return names{exchange: clean}
}

func (n names) queue(g *wire.Group) string { return n.exchange + ":" + g.Name + ":" + g.Topic }

func (n names) failed(g *wire.Group) string { return n.exchange + ":" + g.Name + "/failed:" + g.Topic }

// copies names the temporary queue of one session.
func (n names) copies() string { return n.exchange + "::" + rand.Text() }
