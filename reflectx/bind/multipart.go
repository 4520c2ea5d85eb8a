package bind

import (
	"bufio"
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"mime/multipart"
	"net/http"
	"os"
	"strings"

	"github.com/warlock/warlock/reflectx/internal/tape"
)

// parts reads one multipart body, and counts down what its limits leave.
type parts struct {
	in           *Input
	form         tape.Form
	charset      string
	texts, files int64
}

func (in *Input) readMultipart(r *http.Request, params map[string]string) error {
	// The whole has a limit too, or boundaries and headers could go on for ever.
	const largest = math.MaxInt64 / 4
	p := parts{in: in, form: in.newForm(), charset: params["charset"], texts: min(in.limits.Body, largest), files: min(in.limits.Upload, largest)}
	whole := &io.LimitedReader{R: r.Body, N: p.texts + p.files + 1}
	if r.ContentLength >= whole.N {
		return tooLarge("input.upload_too_large", in.limits.Upload)
	}
	body := bufio.NewReader(whole)
	if _, err := body.Peek(1); err == io.EOF {
		return nil
	}
	if params["boundary"] == "" {
		return &Error{Status: http.StatusBadRequest, Key: "input.multipart_boundary"}
	}
	err := p.read(multipart.NewReader(body, params["boundary"]))
	if whole.N <= 0 {
		return tooLarge("input.upload_too_large", in.limits.Upload)
	}
	in.body = p.form.Root
	return err
}

func (p *parts) read(reader *multipart.Reader) error {
	for {
		part, err := reader.NextPart()
		if err == io.EOF { //nolint:errorlint // A wrapped EOF is a body that was cut short.
			return nil
		}
		if err != nil {
			return unreadable("input.multipart_invalid", err)
		}
		var leaf tape.Node
		switch _, disposition := mediaType(part.Header.Get("Content-Disposition")); {
		case !hasKey(disposition, "name"):
			err = unreadable("input.multipart_invalid", errors.New("a part has no Content-Disposition with a readable name"))
		case hasKey(disposition, "filename"):
			leaf, err = p.file(part)
		default:
			leaf, err = p.text(part)
		}
		if err != nil {
			return err
		}
		if fault := p.form.Add(part.FormName(), leaf); fault != nil {
			return badRequest(fault)
		}
	}
}

func hasKey(params map[string]string, key string) bool {
	_, ok := params[key]
	return ok
}

// contentOf undoes base64. Package multipart undoes only quoted-printable.
func contentOf(part *multipart.Part) io.Reader {
	if strings.EqualFold(part.Header.Get("Content-Transfer-Encoding"), "base64") {
		return base64.NewDecoder(base64.StdEncoding, part)
	}
	return part
}

func (p *parts) text(part *multipart.Part) (tape.Node, error) {
	data, err := p.in.readAll(contentOf(part), p.texts)
	if err != nil {
		return tape.Node{}, err
	}
	p.texts -= int64(len(data))
	_, params := mediaType(part.Header.Get("Content-Type"))
	text, legacy, err := decode(data, cmp.Or(params["charset"], p.charset, "utf-8"))
	text = legacy.toUTF8(text)
	return tape.Node{Kind: tape.Text, Text: text, Dirty: tape.IsDirty(text)}, err
}

// file streams a part to a temporary file. A browser's file input that was left
// empty gives no node.
func (p *parts) file(part *multipart.Part) (tape.Node, error) {
	file, err := os.CreateTemp("", "warlock-upload-")
	if err != nil {
		return tape.Node{}, fmt.Errorf("keep an upload: %w", err)
	}
	size, err := io.Copy(file, io.LimitReader(contentOf(part), p.files+1))
	err = cmp.Or(err, file.Close())
	upload := Upload{Filename: part.FileName(), ContentType: part.Header.Get("Content-Type"), Size: size, Path: file.Name()}
	p.in.uploads = append(p.in.uploads, upload)

	_, onDisk := errors.AsType[*fs.PathError](err)
	switch p.files -= size; {
	case p.files < 0:
		return tape.Node{}, tooLarge("input.upload_too_large", p.in.limits.Upload)
	case onDisk:
		return tape.Node{}, fmt.Errorf("keep an upload: %w", err)
	case err != nil:
		return tape.Node{}, unreadable("input.unreadable", err)
	case upload.Filename == "" && size == 0:
		return tape.Node{}, nil
	}
	return tape.Node{Kind: tape.File, File: int32(len(p.in.uploads) - 1)}, nil
}

func remove(uploads []Upload) {
	for _, upload := range uploads {
		_ = os.Remove(upload.Path) // The application may have moved it.
	}
}
