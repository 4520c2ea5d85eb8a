package auth

import (
	"context"
	"reflect"
	"slices"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/orm"
)

// reach returns where to look for a user. A model stays in those of its scopes, such as
// a tenant's, that the context has; for the others the user has to be found first.
// A scope that came with the user does not count, since a user may have no tenant.
func (m *mount) reach(ctx context.Context) (context.Context, orm.Where) {
	values, within := ambient.From(ctx), orm.Where{}
	unset := func(name string) bool {
		_, set := values.Scope(name)
		return !set || (values.User != nil && slices.Contains(values.User.Tenants, name))
	}
	if values.Unscoped || !slices.ContainsFunc(m.scopes, unset) {
		return ctx, within
	}
	for _, f := range m.plan.Fields {
		if name := f.Tags.Scope; name != "" && !unset(name) {
			// The operator keeps it apart from the caller's own condition on that column.
			within[m.column(ctx, f)+" ="], _ = values.Scope(name)
		}
	}
	return orm.Unscoped(ctx), within
}

func findUser[T any](ctx context.Context, m *mount, users *orm.Repo[T], id any) (*T, error) {
	ctx, within := m.reach(ctx)
	if len(within) == 0 {
		return users.Find(ctx, id)
	}
	within[m.column(ctx, m.plan.Keys[0])] = id
	return users.FindBy(ctx, within)
}

// checkScopes looks for the user again if middleware has set one of its model's scopes since it was found.
func (s *session) checkScopes(ctx context.Context) error {
	var moved context.Context
	for _, scope := range ambient.From(ctx).Scopes {
		same := func(was ambient.Scope) bool { return reflect.DeepEqual(was, scope) }
		if !slices.Contains(s.mount.scopes, scope.Name) || slices.ContainsFunc(s.scopes, same) {
			continue
		}
		if moved == nil {
			moved = anonymous(ctx)
		}
		moved = orm.WithScope(moved, scope.Name, scope.Value)
	}
	if moved == nil {
		return nil
	}
	_, err := s.mount.find(moved, s.user.ID)
	return orInvalid(err)
}
