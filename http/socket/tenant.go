package socket

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/warlock/warlock/internal/ambient"
)

// tenant has the values of the scopes that divide an application's sockets. It is empty for none.
type tenant map[string]string

// tenantOf counts a zero value as none, as package orm does.
func (s *Server) tenantOf(ctx context.Context) (t tenant) {
	ofUsers, _ := ambient.Service[ambient.Tenants](s.app)
	for _, scope := range ambient.From(ctx).Scopes {
		value := reflect.Indirect(reflect.ValueOf(scope.Value))
		if value.IsValid() && !value.IsZero() && (slices.Contains(ofUsers, scope.Name) || slices.Contains(s.tenants, scope.Name)) {
			if t == nil {
				t = tenant{}
			}
			t[scope.Name] = keyText(scope.Value)
		}
	}
	return t
}

// sender is whose sockets an order may reach.
type sender struct {
	Tenant   tenant `json:"tenant,omitempty"`
	Unscoped bool   `json:"unscoped,omitempty"`
	// Direct is true for an order to one user or socket, whose name means the same in every tenant.
	Direct bool `json:"direct,omitempty"`
}

func (from sender) reaches(to tenant) bool {
	switch {
	case from.Unscoped:
		return true
	case !from.Direct:
		return maps.Equal(from.Tenant, to)
	}
	for name, value := range from.Tenant {
		if other, has := to[name]; has && other != value {
			return false
		}
	}
	return true
}

// reached keeps those of the sockets that the sender may reach. One without a
// tenant may be a job that forgot to name it, which is worth a line each minute.
func (n *Namespace) reached(ctx context.Context, sockets []*Socket, from sender) []*Socket {
	withheld := false
	sockets = slices.DeleteFunc(sockets, func(s *Socket) bool {
		own := s.tenant.Load()
		if own == nil {
			// Only its own middleware knows its id yet.
			return !from.Unscoped && !from.Direct
		}
		foreign := !from.reaches(*own)
		withheld = withheld || foreign
		return foreign
	})
	if minute := time.Now().Unix() / 60; withheld && len(from.Tenant) == 0 && n.warned.Swap(minute) != minute {
		n.server.logger().WarnContext(ctx, "socket: a sender without a tenant reaches no tenant's rooms: if it should, use orm.WithScope or orm.Unscoped", "namespace", n.name)
	}
	return sockets
}
