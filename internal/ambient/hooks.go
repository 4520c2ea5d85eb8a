package ambient

import "context"

// Connector is something that starts and stops with an application.
type Connector interface {
	Name() string
	Start(ctx context.Context) error
	Stop(ctx context.Context) error
}

// AddConnector is a service, by which a package below the application joins its lifecycle during Setup.
type AddConnector func(Connector)

// CheckSecrets is a service that the application calls before it starts, and that fails if it cannot serve safely.
type CheckSecrets func(context.Context) error

// LoginsEnded is a service for whoever holds connections open. It is called,
// possibly inside a transaction, when some logins of the user with that key have ended.
type LoginsEnded func(ctx context.Context, userID any)

// Tenants is a service that names the scopes which users bring, such as that of their organisation.
type Tenants []string
