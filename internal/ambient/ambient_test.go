package ambient_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock/internal/ambient"
)

func TestDerivedValuesLeaveTheParentAlone(t *testing.T) {
	parent, values := ambient.Derive(t.Context())
	values.SetScope("org", 1)
	wrapped, cancel := context.WithCancel(parent)
	defer cancel()
	child, values := ambient.Derive(wrapped)
	values.SetScope("org", 2)

	inParent, _ := ambient.From(wrapped).Scope("org")
	inChild, _ := ambient.From(child).Scope("org")
	assert.Equal(t, 1, inParent)
	assert.Equal(t, 2, inChild)
}

func TestLocaleChangesReachContextsThatShareIt(t *testing.T) {
	request, _ := ambient.DeriveWithLocale(t.Context(), "en")
	handler, _ := ambient.Derive(request)
	aside, _ := ambient.DeriveWithLocale(request, "de")

	assert.True(t, ambient.From(handler).SetLocale("ar"))
	assert.Equal(t, "ar", ambient.From(request).Locale())
	assert.Equal(t, "de", ambient.From(aside).Locale())
	assert.False(t, ambient.From(t.Context()).SetLocale("ar"))
}

func TestServicesBelongToOneApp(t *testing.T) {
	app := &ambient.App{}
	ambient.Provide(app, "mailer")

	service, ok := ambient.Service[string](ambient.WithApp(t.Context(), app))
	assert.True(t, ok)
	assert.Equal(t, "mailer", service)
	_, ok = ambient.Service[string](t.Context())
	assert.False(t, ok)
}
