package main

import (
	"bytes"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/kit/config"
)

func TestDocumentIsValidOpenAPI(t *testing.T) {
	var printed bytes.Buffer
	app := warlock.New(warlock.Config(config.FromMap(nil).WithRoot(t.TempDir())), warlock.Streams(nil, &printed, t.Output()))
	app.Register(shop...)
	require.NoError(t, app.Run(t.Context(), "openapi"))

	document, err := openapi3.NewLoader().LoadFromData(printed.Bytes())
	require.NoError(t, err)
	require.NoError(t, document.Validate(t.Context()))

	for _, path := range []string{"/auth/login", "/categories/{id}", "/products/{id}/image", "/orders/events"} {
		assert.NotNil(t, document.Paths.Value(path), path)
	}
	product := document.Components.Schemas["Product"].Value
	assert.Contains(t, product.Required, "price")
	assert.NotContains(t, product.Required, "cost")
	assert.NotContains(t, document.Components.Schemas["User"].Value.Properties, "password")
}
