package main

import (
	"fmt"
	"strconv"
	"time"
	"unicode/utf8"
)

// This file is an encoder written by hand for these types alone, on the
// standard library's append functions.

func appendList[R any](b []byte, records []R, appendFields func([]byte, *R) []byte) []byte {
	b = append(b, '[')
	for i := range records {
		if i > 0 {
			b = append(b, ',')
		}
		b = append(appendFields(append(b, '{'), &records[i]), '}')
	}
	return append(b, ']')
}

func appendProduct(b []byte, p *Product, locale string) []byte {
	b = strconv.AppendInt(append(b, `"id":"`...), p.ID, 10)
	b = appendString(append(b, `","name":`...), pick(p.Name, locale))
	b = appendString(append(b, `,"slug":`...), p.Slug)
	b = appendString(append(b, `,"sku":`...), p.SKU)
	if b = append(b, `,"description":`...); p.Description == nil {
		b = append(b, "null"...)
	} else {
		b = appendString(b, *p.Description)
	}
	b = strconv.AppendInt(append(b, `,"price":`...), p.Price, 10)
	b = strconv.AppendInt(append(b, `,"stock":`...), int64(p.Stock), 10)
	b = strconv.AppendBool(append(b, `,"active":`...), p.Active)
	b = append(b, `,"tags":[`...)
	for i, tag := range p.Tags {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendString(b, tag)
	}
	b = append(appendEscaped(append(b, `],"image":"`+baseURL+`/uploads/`...), p.Image), '"')
	if c := p.Category; c != nil {
		b = strconv.AppendInt(append(b, `,"category":{"id":"`...), c.ID, 10)
		b = append(appendString(append(b, `","name":`...), pick(c.Name, locale)), '}')
	}
	return append(p.UpdatedAt.UTC().AppendFormat(append(b, `,"updated_at":"`...), isoLayout), '"')
}

func appendDatedProduct(b []byte, p *DatedProduct, locale string) []byte {
	b = appendProduct(b, &p.Product, locale)
	b = appendDate(append(b, `,"created_at":`...), p.CreatedAt)
	b = appendDate(append(b, `,"published_at":`...), p.PublishedAt)
	return strconv.AppendBool(append(b, `,"in_stock":`...), p.InStock())
}

func appendDate(b []byte, t time.Time) []byte {
	b = t.UTC().AppendFormat(append(b, `{"iso":"`...), isoLayout)
	b = t.AppendFormat(append(b, `","format":"`...), "02-01-2006 03:04:05 PM")
	b = strconv.AppendInt(append(b, `","timestamp":`...), t.UnixMilli(), 10)
	return append(append(append(b, `,"humanTime":"`...), arabicHoursAgo(int(now.Sub(t).Hours()))...), `"}`...)
}

func appendString(b []byte, s string) []byte { return append(appendEscaped(append(b, '"'), s), '"') }

func appendEscaped(b []byte, s string) []byte {
	clean := 0
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case c >= utf8.RuneSelf:
			r, size := utf8.DecodeRuneInString(s[i:])
			if r == utf8.RuneError && size == 1 {
				b, clean = append(append(b, s[clean:i]...), `\ufffd`...), i+1
			}
			i += size - 1
		case c < ' ' || c == '"' || c == '\\':
			b, clean = fmt.Appendf(append(b, s[clean:i]...), `\u%04x`, c), i+1
		}
	}
	return append(b, s[clean:]...)
}
