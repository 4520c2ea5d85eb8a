package whttp

import (
	"net/http"
	"slices"
	"strings"
)

// Collection declares the usual routes of one collection as a chain. Each is
// named after the fixed parts of its path and its action, as posts.comments.list.
type Collection struct{ group *Router }

// Collection starts a chain for the collection at path.
func (r *Router) Collection(path string, middleware ...Handler) Collection {
	return Collection{r.Group(path, middleware...)}
}

// List declares GET /.
func (c Collection) List(handler Handler, options ...Option) Collection {
	return c.action("list", http.MethodGet, "/", handler, options)
}

// Show declares GET /:id.
func (c Collection) Show(handler Handler, options ...Option) Collection {
	return c.action("show", http.MethodGet, "/:id", handler, options)
}

// Create declares POST /, which succeeds with 201.
func (c Collection) Create(handler Handler, options ...Option) Collection {
	return c.action("create", http.MethodPost, "/", handler, append([]Option{Status(http.StatusCreated)}, options...))
}

// Put declares PUT /:id.
func (c Collection) Put(handler Handler, options ...Option) Collection {
	return c.action("put", http.MethodPut, "/:id", handler, options)
}

// Patch declares PATCH /:id.
func (c Collection) Patch(handler Handler, options ...Option) Collection {
	return c.action("patch", http.MethodPatch, "/:id", handler, options)
}

// DeleteOne declares DELETE /:id.
func (c Collection) DeleteOne(handler Handler, options ...Option) Collection {
	return c.action("deleteOne", http.MethodDelete, "/:id", handler, options)
}

// DeleteMany declares DELETE /.
func (c Collection) DeleteMany(handler Handler, options ...Option) Collection {
	return c.action("deleteMany", http.MethodDelete, "/", handler, options)
}

// Nest starts a chain for a collection inside this one, behind this one's
// middleware. The path names the parent's parameter: Nest("/:post/comments").
func (c Collection) Nest(path string, middleware ...Handler) Collection {
	return c.group.Collection(path, middleware...)
}

func (c Collection) action(action, method, path string, handler Handler, options []Option) Collection {
	words := slices.DeleteFunc(strings.Split(c.group.prefix, "/"), func(segment string) bool {
		return segment == "" || segment[0] == ':'
	})
	c.group.Method(method, path, handler, append([]Option{Name(strings.Join(append(words, action), "."))}, options...)...)
	return c
}
