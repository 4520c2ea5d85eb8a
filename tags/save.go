package tags

// Save is a save tag: what happens to a field on each write.
type Save struct {
	Hash, Encrypt bool
	// HMAC and Slug name the field that they are made from, and From a method.
	HMAC, Slug, From string
	// Link names the many-to-many relation whose ids the field holds.
	Link             string
	Created, Updated bool
	// UUID and ULID generate a value on create when there is none.
	UUID, ULID bool
	// Prefix goes before a ULID, with an underscore between them.
	Prefix string
}

func (p *parser) save(text string) *Save {
	s := &Save{}
	before := len(p.mistakes)
	p.options(p.parts(text), []option{
		{name: "hash", flag: &s.Hash},
		{name: "encrypt", flag: &s.Encrypt},
		p.member("hmac", &s.HMAC),
		p.member("slug", &s.Slug),
		p.member("from", &s.From),
		p.member("link", &s.Link),
		{name: "created", flag: &s.Created},
		{name: "updated", flag: &s.Updated},
		{name: "uuid", flag: &s.UUID},
		{name: "ulid", bare: true, value: func(prefix string) {
			if s.ULID, s.Prefix = true, prefix; prefix != "" && !isName(prefix) {
				p.fail("%q is not a prefix: use one word, as in ulid=ord", prefix)
			}
		}},
	})

	sources := count(s.HMAC != "", s.Slug != "", s.From != "", s.Link != "", s.Created || s.Updated, s.UUID, s.ULID)
	switch {
	case s.Hash && s.Encrypt:
		p.fail("a field is hashed or encrypted, not both")
	case sources > 1 || (sources == 1 && s.From == "" && (s.Hash || s.Encrypt)):
		p.fail("%s gives the field more than one value: only from= goes with hash or encrypt", text)
	case *s == Save{} && len(p.mistakes) == before:
		p.fail("the tag is empty: use hash, encrypt, hmac=, slug=, from=, link=, created, updated, uuid or ulid=")
	}
	return s
}

func count(flags ...bool) (n int) {
	for _, set := range flags {
		if set {
			n++
		}
	}
	return n
}
