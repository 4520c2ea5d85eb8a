package smtp

import (
	"cmp"
	"crypto/tls"
	"errors"
	"net"
	"net/netip"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"
)

// encryption is when a connection turns to TLS.
type encryption string

const (
	implicit encryption = "implicit"
	required encryption = "required"
	optional encryption = "optional"
	off      encryption = "off"
)

type settings struct {
	host, address  string
	user, password string
	helo           string
	encryption     encryption
	tls            *tls.Config
	timeout        time.Duration
	connections    int
	// plainLogin allows a password on a connection without TLS.
	plainLogin bool
}

func parse(u *url.URL, config *tls.Config) (settings, error) {
	query := u.Query()
	s := settings{host: u.Hostname(), user: u.User.Username(), tls: &tls.Config{}}
	s.password, _ = u.User.Password()
	if strings.Trim(u.Path, "/") != "" {
		return s, errors.New("an SMTP URL takes no path")
	}
	if config != nil {
		s.tls = config.Clone()
	}
	s.tls.ServerName = cmp.Or(s.tls.ServerName, s.host)

	port := "587"
	s.encryption = encryption(strings.ToLower(query.Get("starttls")))
	switch {
	case u.Scheme == "smtps" && s.encryption != "":
		return s, errors.New("smtps:// is TLS from the start; starttls belongs to smtp://")
	case u.Scheme == "smtps":
		port, s.encryption = "465", implicit
	case u.Port() == "465" && s.encryption == "":
		s.encryption = implicit
	case s.encryption == "" && isLoopback(s.host):
		s.encryption = optional
	case s.encryption == "":
		s.encryption = required
	case s.encryption != required && s.encryption != optional && s.encryption != off:
		return s, errors.New("starttls must be required, optional or off")
	}
	s.address = net.JoinHostPort(s.host, cmp.Or(u.Port(), port))
	s.plainLogin = s.encryption == off || isLoopback(s.host)

	hostname, _ := os.Hostname()
	s.helo = cmp.Or(query.Get("helo"), hostname, "localhost")
	var err error
	if s.timeout, err = time.ParseDuration(cmp.Or(query.Get("timeout"), "30s")); err != nil || s.timeout <= 0 {
		return s, errors.New("timeout must be a duration such as 30s")
	}
	if s.connections, err = strconv.Atoi(cmp.Or(query.Get("connections"), "4")); err != nil || s.connections < 1 || s.connections > 100 {
		return s, errors.New("connections must be from 1 to 100")
	}
	return s, nil
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}
