package rest

import (
	"context"
	"net/url"
	"slices"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/jsonapi"
	"github.com/warlock/warlock/reflectx/bind"
)

type idList struct {
	IDs []string `json:"id" validate:"required,max=1000" doc:"The ids of the records"`
}

type deletedCount struct {
	Deleted int `json:"deleted"`
}

// beginWithBody reads the whole body before any transaction, so that a slow sender holds no lock.
func (m *mounted[T]) beginWithBody(c *whttp.Context, action Action) (k call[T], body jsonapi.Input, err error) {
	if k, err = m.begin(c, action); err == nil {
		body, err = jsonapi.Read[T](c)
	}
	return k, body, err
}

func (m *mounted[T]) create(c *whttp.Context) error {
	k, body, err := m.beginWithBody(c, Create)
	if err != nil {
		return err
	}
	defer body.Release()
	record := new(T)
	if err := k.fill(c.Context(), body, record, bind.Create); err != nil {
		return err
	}

	if err := k.checkNarrowed(c.Context(), record); err != nil {
		return err
	}
	// One statement needs no transaction around it.
	alone := !k.hooked() && k.returnList&Create == 0 && len(k.query.Include) == 0
	answer, err := k.write(alone, func(ctx context.Context) (any, error) {
		if err := k.run(ctx, false, record, nil); err != nil {
			return nil, err
		}
		if err := k.view.Create(ctx, record); err != nil {
			return nil, err
		}
		return k.saved(ctx, record, nil)
	})
	if err != nil {
		return err
	}
	c.Header().Set("Location", c.Path()+"/"+url.PathEscape(k.view.ID(record)))
	return k.answer(answer)
}

func (m *mounted[T]) put(c *whttp.Context) error   { return m.update(c, Put, bind.Replace) }
func (m *mounted[T]) patch(c *whttp.Context) error { return m.update(c, Patch, bind.Patch) }

func (m *mounted[T]) update(c *whttp.Context, action Action, mode bind.Mode) error {
	k, body, err := m.beginWithBody(c, action)
	if err != nil {
		return err
	}
	defer body.Release()

	answer, err := k.write(false, func(ctx context.Context) (any, error) {
		var old T
		record, err := k.view.Update(ctx, c.Param("id"), func(record *T) error {
			if err := k.checkParents(record); err != nil {
				return err
			}
			old = *record
			if err := k.fill(ctx, body, record, mode); err != nil {
				return err
			}
			return k.run(ctx, false, record, &old)
		})
		if err != nil {
			return nil, err
		}
		return k.saved(ctx, record, &old)
	})
	if err != nil {
		return err
	}
	return k.answer(answer)
}

func (m *mounted[T]) deleteOne(c *whttp.Context) error {
	k, err := m.begin(c, DeleteOne)
	if err != nil {
		return err
	}
	answer, err := k.write(false, func(ctx context.Context) (any, error) {
		_, err := k.remove(ctx, []string{c.Param("id")})
		return whttp.None{}, err
	})
	if err != nil {
		return err
	}
	return k.answer(answer)
}

func (m *mounted[T]) deleteMany(c *whttp.Context) error {
	k, body, err := m.beginWithBody(c, DeleteMany)
	if err != nil {
		return err
	}
	defer body.Release()
	var in idList
	if err := body.Bind(c.Context(), &in, bind.Create); err != nil {
		return err
	}
	answer, err := k.write(false, func(ctx context.Context) (any, error) {
		count, err := k.remove(ctx, in.IDs)
		return deletedCount{count}, err
	})
	if err != nil {
		return err
	}
	return k.answer(answer)
}

// write runs work in a transaction, together with the reads for its answer: a
// client that is refused must not find that something was written.
func (k *call[T]) write(alone bool, work func(ctx context.Context) (any, error)) (answer any, err error) {
	if alone {
		return work(k.http.Context())
	}
	err = k.db.Tx(k.http.Context(), func(ctx context.Context) (err error) {
		if answer, err = work(ctx); err == nil && k.returnList&k.action != 0 {
			answer, err = k.listBody(ctx)
		}
		return err
	})
	return answer, err
}

func (m *mounted[T]) inputOf(action Action) *input[T] {
	for i, in := range slices.Backward(m.inputs) {
		if in.actions&action != 0 {
			return &m.inputs[i]
		}
	}
	return nil
}

// fill sets the parents before binding, for rules to see, and after it, so that no input type can move the record.
func (k *call[T]) fill(ctx context.Context, body jsonapi.Input, record *T, mode bind.Mode) error {
	k.setParents(record)
	defer k.setParents(record)
	if custom := k.inputOf(k.action); custom != nil {
		return custom.bind(ctx, body, record, mode)
	}
	for _, p := range k.parents {
		body.Keep(p.field)
	}
	return body.Bind(ctx, record, mode)
}

func (k *call[T]) saved(ctx context.Context, record, old *T) (any, error) {
	err := k.run(ctx, true, record, old)
	if err == nil && len(k.query.Include) > 0 {
		// The write may have taken the record out of the request's view.
		reader := *k
		reader.view = k.repo
		record, err = reader.find(ctx, k.view.ID(record))
	}
	return k.recordBody(record), err
}

// remove deletes all the ids or none, and counts the records.
func (k *call[T]) remove(ctx context.Context, ids []string) (int, error) {
	keys := make([]any, len(ids))
	var records []*T
	seen := map[string]bool{}
	for i, id := range ids {
		if keys[i] = id; !k.hooked() && k.parents == nil {
			continue
		}
		record, err := k.find(ctx, id)
		if err != nil {
			return 0, err
		}
		if key := k.view.ID(record); !seen[key] {
			records, seen[key] = append(records, record), true
		}
	}
	for _, record := range records {
		if err := k.run(ctx, false, record, nil); err != nil {
			return 0, err
		}
	}
	count, err := k.view.DeleteIDs(ctx, keys...)
	for i := 0; err == nil && i < len(records); i++ {
		err = k.run(ctx, true, records[i], nil)
	}
	return count, err
}

func (k *call[T]) hooked() bool {
	return slices.ContainsFunc(k.hooks, func(h hook[T]) bool { return h.actions&k.action != 0 })
}

func (k *call[T]) run(ctx context.Context, after bool, record, old *T) error {
	for _, h := range k.hooks {
		if h.after == after && h.actions&k.action != 0 {
			if err := h.run(ctx, record, old); err != nil {
				return err
			}
		}
	}
	return nil
}
