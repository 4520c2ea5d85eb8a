package whttp

import (
	"net/http"
	"slices"
	"strings"
)

// Resource declares the usual routes of one collection as a chain. Each is
// named after the fixed parts of its path and its action, as posts.comments.list.
type Resource struct{ group *Router }

// Resource starts a chain for the collection at path.
func (r *Router) Resource(path string, middleware ...Handler) Resource {
	return Resource{r.Group(path, middleware...)}
}

// List declares GET /.
func (r Resource) List(handler Handler, options ...Option) Resource {
	return r.action("list", http.MethodGet, "/", handler, options)
}

// Show declares GET /:id.
func (r Resource) Show(handler Handler, options ...Option) Resource {
	return r.action("show", http.MethodGet, "/:id", handler, options)
}

// Create declares POST /, which succeeds with 201.
func (r Resource) Create(handler Handler, options ...Option) Resource {
	return r.action("create", http.MethodPost, "/", handler, append([]Option{Status(http.StatusCreated)}, options...))
}

// Update declares PUT /:id.
func (r Resource) Update(handler Handler, options ...Option) Resource {
	return r.action("update", http.MethodPut, "/:id", handler, options)
}

// Patch declares PATCH /:id.
func (r Resource) Patch(handler Handler, options ...Option) Resource {
	return r.action("patch", http.MethodPatch, "/:id", handler, options)
}

// Destroy declares DELETE /:id.
func (r Resource) Destroy(handler Handler, options ...Option) Resource {
	return r.action("destroy", http.MethodDelete, "/:id", handler, options)
}

// DestroyMany declares DELETE /.
func (r Resource) DestroyMany(handler Handler, options ...Option) Resource {
	return r.action("destroyMany", http.MethodDelete, "/", handler, options)
}

// Nest starts a chain for a collection inside this one, behind this one's
// middleware. The path names the parent's parameter: Nest("/:post/comments").
func (r Resource) Nest(path string, middleware ...Handler) Resource {
	return r.group.Resource(path, middleware...)
}

func (r Resource) action(action, method, path string, handler Handler, options []Option) Resource {
	words := slices.DeleteFunc(strings.Split(r.group.prefix, "/"), func(segment string) bool {
		return segment == "" || segment[0] == ':'
	})
	r.group.Method(method, path, handler, append([]Option{Name(strings.Join(append(words, action), "."))}, options...)...)
	return r
}
