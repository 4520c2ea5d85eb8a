package app

import (
	"context"

	"github.com/warlock/warlock/http/openapi"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/command"
)

// newDocument provides the API's description, which costs nothing until it is read.
func (a *App) newDocument() *openapi.Document {
	options := []openapi.Option{openapi.Title(a.Settings.Name), openapi.DB(a.DB)}
	// The build's own stamp would change the document with every commit.
	if version, stated := a.Source.Lookup("APP_VERSION"); stated {
		options = append(options, openapi.Version(version))
	}
	document := openapi.New(a.Router, append(options, a.options.OpenAPI...)...)
	ambient.Provide(a.Ambient, document)
	return document
}

func (a *App) printDocument(ctx context.Context, _ struct{}) error {
	document, _ := ambient.ServiceOf[*openapi.Document](a.Ambient)
	text, err := document.JSON(a.Settings.BaseURL)
	if err == nil {
		_, err = command.Out(ctx).Write(text)
	}
	return err
}
