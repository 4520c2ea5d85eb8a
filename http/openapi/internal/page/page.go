// Package page joins package openapi to the docs page, which a program links
// only by importing it.
package page

import whttp "github.com/warlock/warlock/http"

// Mount declares the page's routes beside /openapi.json. It is nil until package docs sets it.
var Mount func(r *whttp.Router, title string)
