package mail

import (
	"errors"
	"fmt"
	netmail "net/mail"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/net/idna"
)

const (
	maxRecipients   = 100
	maxAddressBytes = 254
	maxNameBytes    = 256
)

// Address joins a name and an e-mail address. The name may be any text, just as
// a customer typed it; a long one is cut to 256 bytes.
func Address(name, email string) string {
	name = oneLine(name)
	name = strings.ToValidUTF8(name[:min(len(name), maxNameBytes)], "")
	quoted := strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(name)
	return `"` + quoted + `" <` + strings.TrimSpace(email) + ">"
}

// addresses are the parsed address fields of a message.
type addresses struct {
	from                 *netmail.Address
	to, cc, bcc, replyTo []*netmail.Address
}

func parseAddresses(m *Message) (addresses, error) {
	var a addresses
	if len(m.To)+len(m.Cc)+len(m.Bcc) > maxRecipients || len(m.ReplyTo) > maxRecipients {
		return a, fmt.Errorf("a message has at most %d recipients", maxRecipients)
	}
	var problems []error
	parse := func(field string, texts ...string) (list []*netmail.Address) {
		for _, text := range texts {
			if strings.TrimSpace(text) == "" {
				continue
			}
			address, err := parseAddress(text)
			if err != nil {
				problems = append(problems, fmt.Errorf("%s: %w", field, err))
			}
			list = append(list, address)
		}
		return list
	}
	if from := parse("From", m.From); len(from) > 0 {
		a.from = from[0]
	} else {
		problems = append(problems, errors.New("the message has no sender; set From, or for all messages MAIL_FROM or ?from= in the mail URL"))
	}
	a.to, a.cc, a.bcc, a.replyTo = parse("To", m.To...), parse("Cc", m.Cc...), parse("Bcc", m.Bcc...), parse("ReplyTo", m.ReplyTo...)
	if len(a.to)+len(a.cc)+len(a.bcc) == 0 {
		problems = append(problems, errors.New("the message has no recipient"))
	}
	return a, errors.Join(problems...)
}

func parseAddress(text string) (*netmail.Address, error) {
	text = strings.TrimSpace(text)
	if strings.ContainsAny(text, "\r\n") {
		return nil, fmt.Errorf("%.100q holds a line break", text)
	}
	address, err := netmail.ParseAddress(text)
	if err != nil {
		return nil, fmt.Errorf("%.100q is not one address; give each its own entry, and add a name with mail.Address", text)
	}
	address.Name = oneLine(address.Name)
	at := strings.LastIndex(address.Address, "@")
	local, domain := address.Address[:at], address.Address[at+1:]
	if !isASCII(domain) {
		if domain, err = idna.Lookup.ToASCII(domain); err != nil {
			return nil, fmt.Errorf("%.100q has an invalid domain: %w", text, err)
		}
	}
	address.Address = local + "@" + strings.ToLower(domain)
	if len(address.Address) > maxAddressBytes || len(address.Name) > maxNameBytes {
		return nil, fmt.Errorf("%.100q is too long: an address has at most %d bytes, and its name %d", text, maxAddressBytes, maxNameBytes)
	}
	return address, nil
}

// recipients lists the envelope's addresses, each once.
func (a addresses) recipients() []string {
	var list []string
	for _, address := range slices.Concat(a.to, a.cc, a.bcc) {
		if bare := envelopeForm(address); !slices.Contains(list, bare) {
			list = append(list, bare)
		}
	}
	return list
}

// blind counts the recipients that only Bcc names.
func (a addresses) blind() int {
	return len(a.recipients()) - len(addresses{to: a.to, cc: a.cc}.recipients())
}

// envelopeForm is the address alone, its local part quoted where it must be.
func envelopeForm(address *netmail.Address) string {
	bracketed := (&netmail.Address{Address: address.Address}).String()
	return bracketed[1 : len(bracketed)-1]
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}

// oneLine turns each run of line breaks and other control characters into a space.
func oneLine(text string) string {
	lines := strings.FieldsFunc(strings.ToValidUTF8(text, "\uFFFD"), func(r rune) bool {
		return unicode.IsControl(r) || r == '\u2028' || r == '\u2029'
	})
	return strings.TrimSpace(strings.Join(lines, " "))
}
