package mail

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"strings"
	"unicode/utf8"
)

const (
	maxAttachments   = 100
	maxFileNameBytes = 255
)

// loadAttachments reads the files and fills in names and types. The bodies and
// attachments together must fit in limit.
func loadAttachments(m *Message, limit int64) error {
	if len(m.Attachments) > maxAttachments {
		return fmt.Errorf("a message has at most %d attachments", maxAttachments)
	}
	room := limit - int64(len(m.Text)+len(m.HTML))
	for i := 0; i < len(m.Attachments) && room >= 0; i++ {
		if err := m.Attachments[i].load(room); err != nil {
			return fmt.Errorf("attachment %d: %w", i+1, err)
		}
		room -= int64(len(m.Attachments[i].Content))
	}
	if room < 0 {
		return fmt.Errorf("the message is over the limit of %d bytes; see mail.MaxBytes", limit)
	}
	return nil
}

func (a *Attachment) load(room int64) error {
	if a.Path != "" {
		if a.Content != nil {
			return errors.New("it has both Path and Content")
		}
		var err error
		if a.Content, err = readAtMost(a.Path, room+1); err != nil {
			return err
		}
		a.Name, a.Path = cmp.Or(a.Name, filepath.Base(a.Path)), ""
	}
	a.ContentID = strings.TrimPrefix(strings.Trim(a.ContentID, "<>"), "cid:")
	if len(a.ContentID) > maxFileNameBytes || strings.ContainsFunc(a.ContentID, func(r rune) bool { return !isVisible(r) || r == '<' || r == '>' }) {
		return fmt.Errorf("the ContentID %.100q must be at most %d characters of visible ASCII", a.ContentID, maxFileNameBytes)
	}
	a.Name = strings.NewReplacer("/", "_", `\`, "_").Replace(oneLine(cmp.Or(a.Name, a.ContentID)))
	if a.Name == "" || len(a.Name) > maxFileNameBytes {
		return fmt.Errorf("it needs a Name of 1 to %d bytes", maxFileNameBytes)
	}

	given := cmp.Or(a.ContentType, mime.TypeByExtension(path.Ext(a.Name)), http.DetectContentType(a.Content))
	mediaType, parameters, err := mime.ParseMediaType(given)
	if err != nil || !strings.Contains(mediaType, "/") || len(given) > maxFileNameBytes {
		return fmt.Errorf("%.100q is not a content type", given)
	}
	if a.ContentType == "" && parameters["charset"] == "utf-8" && !utf8.Valid(a.Content) {
		delete(parameters, "charset")
	}
	a.ContentType = mime.FormatMediaType(mediaType, parameters)
	return nil
}

func readAtMost(name string, limit int64) ([]byte, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return io.ReadAll(io.LimitReader(file, limit))
}

func isVisible(r rune) bool { return r > ' ' && r <= '~' }
