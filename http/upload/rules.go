package upload

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/warlock/warlock/http/upload/internal/sniff"
	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/kit/image"
	"github.com/warlock/warlock/reflectx/validate"
)

const svgType = "image/svg+xml"

type test = validate.Test[*File]

// ValidationRules are the rules that the package comment lists. It is for the validator to call.
func (*File) ValidationRules() []validate.Rule {
	width, height := func(i image.Info) int { return i.Width }, func(i image.Info) int { return i.Height }
	return []validate.Rule{
		plainRule("image", isImage),
		plainRule("pdf", hasType("pdf", "application/pdf")),
		plainRule("word", hasType("word", sniff.Doc, sniff.Docx)),
		plainRule("excel", hasType("excel", sniff.Xls, sniff.Xlsx)),
		validate.NewParamRule("mimetype", prepareTypes),
		validate.NewParamRule("extension", prepareExtensions),
		sizeRule("min_size"), sizeRule("max_size"),
		sideRule("min_width", width), sideRule("max_width", width),
		sideRule("min_height", height), sideRule("max_height", height),
	}
}

func plainRule(name string, t test) validate.Rule {
	return validate.NewParamRule(name, func(param string) (test, error) {
		if param != "" {
			return nil, errors.New("it takes no parameter")
		}
		return t, nil
	})
}

func words(param string) []string {
	return strings.FieldsFunc(strings.ToLower(param), func(r rune) bool { return r == ' ' || r == ',' || r == '|' })
}

// hasType matches types, and families such as "image/*". SVG can hold script,
// so it passes only by its own name.
func hasType(rule string, types ...string) test {
	return func(_ context.Context, f *File) error {
		kind, err := f.detect()
		family, _, _ := strings.Cut(kind.MediaType, "/")
		if err != nil || slices.Contains(types, kind.MediaType) || kind.MediaType != svgType && slices.Contains(types, family+"/*") {
			return err
		}
		return validate.Fail(rule).WithArg("param", types)
	}
}

var (
	typeFamilies = []string{"application/*", "audio/*", "font/*", "image/*", "model/*", "text/*", "video/*"}
	commonTypes  = []string{"image/jpeg", "image/png", "image/gif", "image/webp", "image/tiff", svgType, "audio/mpeg", "video/mp4",
		"application/pdf", "application/zip", "application/json", "text/csv", "text/plain"}
)

func prepareTypes(param string) (test, error) {
	types := words(param)
	if len(types) == 0 {
		return nil, errors.New("it needs types, as in mimetype='image/png application/pdf'")
	}
	for i, name := range types {
		if slices.Contains(typeFamilies, name) {
			continue
		}
		var known bool
		if types[i], known = sniff.MediaType(name); !known {
			return nil, fmt.Errorf("no content is recognised as %q%s", name, suggest.Hint(name, commonTypes))
		}
	}
	return hasType("mimetype", types...), nil
}

var extensionForm = regexp.MustCompile(`^[a-z0-9]{1,16}$`)

func prepareExtensions(param string) (test, error) {
	listed := words(param)
	var allowed []string
	for i := range listed {
		if listed[i] = strings.TrimPrefix(listed[i], "."); !extensionForm.MatchString(listed[i]) {
			return nil, fmt.Errorf("%q is not an extension: it is the letters and digits after the last dot", listed[i])
		}
		allowed = append(allowed, sniff.Canonical(listed[i]))
	}
	if len(allowed) == 0 {
		return nil, errors.New("it needs extensions, as in extension='csv txt'")
	}
	allows := func(extension string) bool { return slices.Contains(allowed, sniff.Canonical(extension)) }
	return func(_ context.Context, f *File) error {
		kind, err := f.detect()
		switch {
		case err != nil:
			return err
		// A browser calls a file that a script made "blob", and people rename
		// one allowed format to another: both are saved as what they are.
		case allows(kind.Extension) && (f.claimed == "" || allows(f.claimed)):
			return nil
		case allows(f.claimed):
			return validate.Fail("extension_content").WithArg("extension", f.claimed)
		}
		return validate.Fail("extension").WithArg("values", listed)
	}, nil
}

// breaks reports whether value is on the wrong side of the limit of a min_ or max_ rule.
func breaks(rule string, value, limit int64) bool {
	if strings.HasPrefix(rule, "min_") {
		return value < limit
	}
	return value > limit
}

func sizeRule(name string) validate.Rule {
	return validate.NewParamRule(name, func(param string) (test, error) {
		var limit config.Size
		if limit.UnmarshalText([]byte(param)) != nil {
			return nil, errors.New("it needs a size, such as 500KB or 5MB")
		}
		shown := limit.String()
		if strings.Contains(param, ".") {
			shown = param
		}
		return func(_ context.Context, f *File) error {
			if breaks(name, f.size, int64(limit)) {
				return validate.Fail(name).WithArg("size", shown)
			}
			return nil
		}, nil
	})
}

func sideRule(name string, side func(image.Info) int) validate.Rule {
	return validate.NewParamRule(name, func(param string) (test, error) {
		limit, err := strconv.ParseInt(strings.TrimSuffix(param, "px"), 10, 32)
		if err != nil || limit < 1 {
			return nil, errors.New("it needs a number of pixels")
		}
		return func(_ context.Context, f *File) error {
			info, err := imageInfo(f)
			if err == nil && breaks(name, int64(side(info)), limit) {
				return validate.Fail(name).WithArg("pixels", limit)
			}
			return err
		}, nil
	})
}

func isImage(_ context.Context, f *File) error {
	info, err := imageInfo(f)
	if err == nil && int64(info.Width)*int64(info.Height) > image.DefaultMaxPixels {
		return validate.Fail("image_pixels").WithArg("width", info.Width).WithArg("height", info.Height)
	}
	return err
}

// imageInfo turns what is wrong with the content into a field's failure.
func imageInfo(f *File) (image.Info, error) {
	info, err := f.Image().Info()
	refusal, refused := errors.AsType[*errs.Error](err)
	switch {
	case errors.Is(err, image.ErrUnsupported):
		err = validate.Fail("image_format").WithArg("format", refusal.Args["format"])
	case refused:
		err = validate.Fail("image")
	}
	return info, err
}
