package local

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"strconv"
	"time"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

// record is the attributes of one version of a file.
type record struct {
	driver.Attributes
	// Path is for people who look at the records.
	Path     string `json:"path"`
	Size     int64  `json:"size"`
	Modified int64  `json:"modified"`
	SHA256   string `json:"sha256"`
}

func (rec record) info() driver.Info {
	etag := strconv.FormatInt(rec.Modified, 36) + "-" + strconv.FormatInt(rec.Size, 36)
	return driver.Info{Attributes: rec.Attributes, Size: rec.Size, Modified: time.Unix(0, rec.Modified), ETag: etag}
}

func recordPath(file string) string {
	sum := sha256.Sum256([]byte(file))
	name := hex.EncodeToString(sum[:])
	return driver.Reserved + "/records/" + name[:2] + "/" + name[2:]
}

// openFile returns a file with its record, which is blank if none belongs to it.
func (r root) openFile(ctx context.Context, name string) (*os.File, record, error) {
	if err := r.regular(name); err != nil {
		return nil, record{}, err
	}
	file, err := r.Open(name)
	if err != nil {
		return nil, record{}, asNotFound(err)
	}
	rec, err := r.recordOf(ctx, name, file)
	if err != nil {
		return nil, record{}, errors.Join(err, file.Close())
	}
	return file, rec, nil
}

func (r root) recordOf(ctx context.Context, name string, file *os.File) (record, error) {
	stat, err := file.Stat()
	if err != nil {
		return record{}, err
	}
	blank := record{Path: name, Size: stat.Size(), Modified: stat.ModTime().UnixNano()}
	data, err := r.ReadFile(recordPath(name))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return record{}, err
	}
	var rec record
	if json.Unmarshal(data, &rec) != nil || rec.Size != blank.Size {
		return blank, nil
	}
	if rec.Modified == blank.Modified {
		return rec, nil
	}
	// A restored backup has the same content under a new time.
	if blank.SHA256, err = hashOf(ctx, file, blank.Size); err != nil || blank.SHA256 != rec.SHA256 {
		return blank, err
	}
	rec.Modified = blank.Modified
	// This only saves the next read from hashing, and must not undo what another
	// process has changed in the meantime.
	if now, _ := r.ReadFile(recordPath(name)); bytes.Equal(now, data) {
		_ = r.writeRecord(ctx, rec)
	}
	return rec, nil
}

func hashOf(ctx context.Context, file *os.File, size int64) (string, error) {
	hash := sha256.New()
	_, err := io.Copy(hash, driver.Until(ctx, io.NewSectionReader(file, 0, size)))
	return hex.EncodeToString(hash.Sum(nil)), err
}

// stageRecord writes rec to a temporary file that a rename puts in its place.
func (r root) stageRecord(ctx context.Context, rec record) (string, error) {
	if err := r.MkdirAll(path.Dir(recordPath(rec.Path)), folderMode); err != nil {
		return "", err
	}
	return r.stage(ctx, func(w io.Writer) error { return json.NewEncoder(w).Encode(rec) })
}

func (r root) writeRecord(ctx context.Context, rec record) error {
	staged, err := r.stageRecord(ctx, rec)
	if err != nil {
		return err
	}
	defer r.discard(staged)
	return r.Rename(staged, recordPath(rec.Path))
}

// Update implements [driver.Driver].
func (f *Folder) Update(ctx context.Context, name string, change func(*driver.Attributes)) error {
	r, err := f.open(ctx)
	if err != nil {
		return err
	}
	defer r.release()
	f.lock(name).Lock()
	defer f.lock(name).Unlock()
	file, rec, err := r.openFile(ctx, name)
	if err != nil {
		return err
	}
	if rec.SHA256 == "" {
		rec.SHA256, err = hashOf(ctx, file, rec.Size)
	}
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	change(&rec.Attributes)
	return r.writeRecord(ctx, rec)
}
