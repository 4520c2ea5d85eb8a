package bind

import (
	"errors"
	"io"
	"mime"
	"net/http"
	"slices"
	"strings"

	"github.com/warlock/warlock/reflectx/internal/tape"
)

const (
	jsonMedia      = "application/json"
	formMedia      = "application/x-www-form-urlencoded"
	multipartMedia = "multipart/form-data"
)

func (in *Input) readBody(r *http.Request) error {
	if r.Body == nil || r.Body == http.NoBody {
		return nil
	}
	if coding := header(r, "Content-Encoding"); coding != "" && !strings.EqualFold(coding, "identity") {
		return unsupported("input.unsupported_encoding", coding)
	}
	media, params := mediaType(header(r, "Content-Type"))
	if media == multipartMedia {
		return in.readMultipart(r, params)
	}
	if r.ContentLength > in.limits.Body {
		return tooLarge("input.body_too_large", in.limits.Body)
	}
	data, err := in.readAll(r.Body, in.limits.Body)
	if err != nil {
		return err
	}
	return in.parse(data, media, params["charset"])
}

// header takes a name in its canonical form.
func header(r *http.Request, name string) string {
	if values := r.Header[name]; len(values) > 0 {
		return values[0]
	}
	return ""
}

func mediaType(contentType string) (media string, params map[string]string) {
	if contentType == jsonMedia || strings.EqualFold(contentType, jsonMedia+"; charset=utf-8") {
		return jsonMedia, nil
	}
	media, params, err := mime.ParseMediaType(contentType)
	switch {
	case err != nil && !errors.Is(err, mime.ErrInvalidMediaParameter):
		return contentType, nil
	case strings.HasSuffix(media, "+json"):
		return jsonMedia, params
	}
	return media, params
}

// readAll reads into the pooled buffer, which grows with what arrives and not
// with what the client announces. most is what is left of the body limit.
func (in *Input) readAll(body io.Reader, most int64) ([]byte, error) {
	data := in.buffer[:0]
	for {
		if len(data) == cap(data) {
			data = slices.Grow(data, max(1024, len(data)))
		}
		n, err := body.Read(data[len(data):cap(data)])
		data = data[:len(data)+n]
		switch in.buffer = data; {
		case int64(len(data)) > most:
			return nil, tooLarge("input.body_too_large", in.limits.Body)
		case err == io.EOF:
			return data, nil
		case err != nil:
			return nil, unreadable("input.unreadable", err)
		}
	}
}

func (in *Input) parse(data []byte, media, charset string) error {
	if len(data) == 0 {
		return nil
	}
	if media != jsonMedia && media != formMedia && media != "" {
		return unsupported("input.unsupported_type", media)
	}
	text, legacy, err := decode(data, charset)
	if err != nil {
		return err
	}
	in.size += len(text)
	start := strings.TrimLeft(text, " \t\r\n")
	switch {
	case start == "":
		return nil
	// curl -d calls everything a form, but no form starts like this.
	case media == jsonMedia || start[0] == '{' || strings.HasPrefix(start, "[{") || (media == "" && start[0] == '['):
		return in.parseJSON(legacy.toUTF8(text))
	case media == "":
		return &Error{Status: http.StatusUnsupportedMediaType, Key: "input.missing_type"}
	}
	in.body, err = in.parseForm(strings.TrimRight(text, "\r\n"), legacy)
	return err
}

func (in *Input) parseJSON(text string) error {
	var fault *tape.Fault
	if in.body, fault = in.tape.ParseJSONUpTo(text, in.limits.Depth, in.limits.values()); fault == nil && in.rewrite != nil {
		rewritten, err := in.rewrite([]byte(text))
		if err != nil {
			return err
		}
		in.body, fault = in.tape.ParseJSONUpTo(string(rewritten), in.limits.Depth, in.limits.values())
	}
	if fault != nil {
		return badRequest(fault)
	}
	return nil
}

func (in *Input) parseForm(encoded string, legacy codePage) (tape.Ref, error) {
	form := in.newForm()
	for key, value := range tape.Pairs(encoded) {
		if fault := form.AddText(legacy.toUTF8(key), legacy.toUTF8(value)); fault != nil {
			return 0, badRequest(fault)
		}
	}
	return form.Root, nil
}
