package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"time"

	sonic "github.com/bytedance/sonic/encoder"
	goccy "github.com/goccy/go-json"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/resource"
)

func encodeSuite() error {
	return errors.Join(
		encodeContest("Encode 100 products of 12 fields", products(100), "en", toProductDTO, appendProduct),
		encodeContest("The same in Arabic, with two date envelopes and a computed field", datedProducts(100), "ar", toDatedProductDTO, appendDatedProduct),
	)
}

// encodeContest lets every contestant reuse its buffer, and none escape HTML.
func encodeContest[R, D any](title string, records []R, locale string, toDTO func(*R, string) D, byHand func([]byte, *R, string) []byte) error {
	var buffer []byte
	var stream bytes.Buffer
	streamed := func(encoder interface {
		Encode(any) error
		SetEscapeHTML(bool)
	}) func() ([]byte, error) {
		encoder.SetEscapeHTML(false)
		return func() ([]byte, error) {
			stream.Reset()
			err := encoder.Encode(mapAll(records, locale, toDTO))
			return stream.Bytes(), err
		}
	}
	return compete(title,
		encodeWithWarlock("Warlock", records, locale),
		contestant{"By hand, with append", func() ([]byte, error) {
			buffer = appendList(buffer[:0], records, func(b []byte, r *R) []byte { return byHand(b, r, locale) })
			return buffer, nil
		}},
		contestant{"DTO and sonic", func() ([]byte, error) {
			buffer = buffer[:0]
			err := sonic.EncodeInto(&buffer, mapAll(records, locale, toDTO), 0)
			return buffer, err
		}},
		contestant{"DTO and goccy/go-json", streamed(goccy.NewEncoder(&stream))},
		contestant{"DTO and encoding/json", streamed(json.NewEncoder(&stream))},
	)
}

func encodeWithWarlock[R any](name string, records []R, locale string) contestant {
	ctx := resource.WithConfig(i18n.WithLocale(context.Background(), locale), resource.Config{BaseURL: baseURL, Now: func() time.Time { return now }})
	var buffer []byte
	return contestant{name, func() (_ []byte, err error) {
		buffer, err = resource.Append(ctx, buffer[:0], &records)
		return buffer, err
	}}
}
