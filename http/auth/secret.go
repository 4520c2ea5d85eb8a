package auth

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/bits"
	"os"
	"path/filepath"
	"regexp"

	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/kit/crypt"
)

const (
	secretName = "JWT_SECRET"
	// HS256 wants a key of its hash's size (RFC 7518, section 3.2). Few different characters mark a placeholder.
	minSecretBytes, minDistinct = 32, 8
)

// checkSecret stops a server whose JWT_SECRET is missing, or in production is weak. Commands run without one.
func checkSecret(ctx context.Context) error {
	_, err := secretOf(ctx)
	return err
}

func secretOf(ctx context.Context) ([]byte, error) {
	source := config.From(ctx)
	secret, set := source.Lookup(secretName)
	var seen [4]uint64
	for _, b := range []byte(secret) {
		seen[b>>6] |= 1 << (b & 63)
	}
	distinct := 0
	for _, word := range seen {
		distinct += bits.OnesCount64(word)
	}
	switch {
	case !set:
		return nil, errors.New("JWT_SECRET is not set: make one with the command jwt.generate")
	case (len(secret) < minSecretBytes || distinct < minDistinct) && source.Environment() == config.Production:
		return nil, errors.New("JWT_SECRET is too easy to guess: it needs 32 or more random characters, as the command jwt.generate makes")
	}
	return []byte(secret), nil
}

// Commands returns jwt.generate and auth.cleanup. An application needs them once, however many user models it has.
func Commands() []command.Command {
	return []command.Command{
		command.New("jwt.generate", "Write a new JWT_SECRET to .env", generate, command.Short("force", 'f')),
		command.New("auth.cleanup", "Remove the logins that have expired", cleanup, command.Needs("database")),
	}
}

func cleanup(ctx context.Context, _ struct{}) error {
	count, err := Cleanup(ctx)
	if err == nil {
		_, err = fmt.Fprintln(command.Out(ctx), "Expired logins removed:", count)
	}
	return err
}

type generateInput struct {
	Print bool `doc:"Print the secret, and write no file"`
	Force bool `doc:"Replace the secret that is there, which logs everyone out"`
}

var (
	secretLine = regexp.MustCompile(`(^\x{FEFF}?|[\r\n])([ \t]*(?:export[ \t]+)?` + secretName + `[ \t]*=)([^\r\n]*)`)
	emptyValue = regexp.MustCompile(`^[ \t]*(""|'')?([ \t]+#.*)?[ \t]*$`)
)

func generate(ctx context.Context, in generateInput) error {
	secret, source := crypt.GenerateKey(), config.From(ctx)
	if in.Print {
		_, err := fmt.Fprintln(command.Out(ctx), secret)
		return err
	}
	path := source.Path(".env")
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return fmt.Errorf("%s is not UTF-8: save it as that, or add --print and paste the secret in", path)
	}
	lines := secretLine.FindAllSubmatch(data, -1)
	for _, line := range lines {
		if !in.Force && !emptyValue.Match(line[3]) {
			return fmt.Errorf("%s has a JWT_SECRET already, and a new one logs everyone out: add --force to replace it", path)
		}
	}
	if data = secretLine.ReplaceAll(data, []byte("${1}${2}"+secret)); lines == nil {
		data = appendLine(data, secretName+"="+secret)
	}
	if err := replaceFile(path, data); err != nil {
		return err
	}
	message := "Wrote JWT_SECRET to " + path
	if now, err := config.Load(source.Path()); err == nil {
		if used, _ := now.Lookup(secretName); used != secret {
			message += ", but the one in the environment or in .env.local wins over it"
		}
	}
	_, err = fmt.Fprintln(command.Out(ctx), message)
	return err
}

func appendLine(data []byte, line string) []byte {
	end := "\n"
	if bytes.Contains(data, []byte("\r\n")) {
		end = "\r\n"
	}
	if len(data) > 0 && !bytes.HasSuffix(data, []byte("\n")) {
		line = end + line
	}
	return append(data, line+end...)
}

// replaceFile writes a file whole or not at all, since it holds other secrets. A new one is its owner's alone.
func replaceFile(path string, data []byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".env-*")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(draft.Name()) }()
	_, err = draft.Write(data)
	if old, statErr := os.Stat(path); statErr == nil {
		err = errors.Join(err, draft.Chmod(old.Mode().Perm()))
	}
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}
