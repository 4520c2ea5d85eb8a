package jsonapi

import (
	"context"
	"fmt"
	"maps"
	"net/url"
	"strconv"
	"strings"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx/resource"
)

const (
	pageNumber = "page[number]"
	pageSize   = "page[size]"
	pageCursor = "page[cursor]"
	// backward marks a cursor that leads back, so that one parameter serves both ways. No cursor of orm's has it.
	backward = "~"
)

// page is where a list stands. Its cursors are "" where there is none.
type page struct {
	*orm.Pagination
	current, prev, next string
}

func pageOf(p *orm.Pagination, values url.Values) *page {
	switch {
	case p == nil || (p.Numbers == nil && p.Cursors == nil):
		return nil
	case p.Numbers != nil:
		return &page{Pagination: p}
	}
	by := &page{Pagination: p, current: last(values[pageCursor]), next: p.NextCursor}
	if p.PrevCursor != "" {
		by.prev = backward + p.PrevCursor
	}
	return by
}

// meta is the page member of the document's meta.
func (p *page) meta() string {
	if p.Numbers != nil {
		return fmt.Sprintf(`"page":{"number":%d,"size":%d,"total":%d,"pages":%d}`, p.Page, p.Limit, p.Total, p.Pages)
	}
	return fmt.Sprintf(`"page":{"size":%d,"cursor":{"current":%s,"prev":%s,"next":%s}}`, p.Limit, textOrNull(p.current), textOrNull(p.prev), textOrNull(p.next))
}

// links are the members of the document's links. p may be nil.
func (p *page) links(address string, values url.Values) []string {
	self := address
	if len(values) > 0 {
		self += "?" + values.Encode()
	}
	links := []string{`"self":` + textOrNull(self)}
	if p == nil {
		return links
	}
	others := url.Values{}
	maps.Copy(others, values)
	others.Del(pageNumber)
	others.Del(pageCursor)
	if address += "?" + others.Encode(); len(others) > 0 {
		address += "&"
	}
	add := func(name string, exists bool, parameter, value string) {
		target := ""
		if exists {
			target = address + url.QueryEscape(parameter) + "=" + url.QueryEscape(value)
		}
		links = append(links, `"`+name+`":`+textOrNull(target))
	}
	if p.Numbers == nil {
		add("first", true, pageCursor, "")
		add("prev", p.prev != "", pageCursor, p.prev)
		add("next", p.next != "", pageCursor, p.next)
		return links
	}
	end := max(p.Pages, 1)
	add("first", true, pageNumber, "1")
	add("prev", p.Page > 1, pageNumber, strconv.Itoa(min(p.Page-1, end)))
	add("next", p.Page < end, pageNumber, strconv.Itoa(p.Page+1))
	add("last", true, pageNumber, strconv.Itoa(end))
	return links
}

func textOrNull(text string) string {
	if text == "" {
		return "null"
	}
	// Text cannot fail.
	quoted, _ := resource.Marshal(context.Background(), text)
	return string(quoted)
}

// origin is the scheme and host of links: the app's, or without an app the request's.
func origin(c *whttp.Context) string {
	if base, err := url.Parse(ambient.From(c.Context()).App.BaseURL); err == nil && base.Host != "" {
		return base.Scheme + "://" + base.Host
	}
	if c.Request().TLS != nil {
		return "https://" + c.Request().Host
	}
	return "http://" + c.Request().Host
}

// last lets a parameter that is added to a URL win over one that was in it.
func last(sent []string) string {
	if len(sent) == 0 {
		return ""
	}
	return strings.TrimSpace(sent[len(sent)-1])
}
