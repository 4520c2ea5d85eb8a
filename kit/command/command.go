// Package command makes command-line commands from typed functions.
//
// The fields of a command's input are its flags, and those tagged
// in:",from=param" are its arguments, in order. Their doc tags are the help, and
// their values are bound and validated as those of a request would be.
package command

import (
	"bytes"
	"context"
	"encoding/json"
	"reflect"

	"github.com/warlock/warlock/reflectx/resource"
)

// Command is one thing that a program can be told to do. Make one with [New] or
// [JSON]; its mistakes are reported by the [Runner].
type Command struct {
	name, summary, help string
	aliases             []string
	shorts              []short
	needed              Needed
	checks              []check

	input, output reflect.Type
	// run takes a pointer to the input.
	run func(ctx context.Context, in any) error
}

type short struct {
	flag   string
	letter rune
}

type check struct {
	input reflect.Type
	run   func(ctx context.Context, in any) error
}

// New returns a command. Its name is one word, which may have dots, as in
// users.promote. In is a struct, and struct{} for a command that takes nothing.
func New[In any](name, summary string, run func(ctx context.Context, in In) error, options ...Option) Command {
	c := Command{name: name, summary: summary, input: reflect.TypeFor[In]()}
	if run != nil {
		c.run = func(ctx context.Context, in any) error { return run(ctx, *in.(*In)) }
	}
	for _, option := range options {
		option(&c)
	}
	return c
}

// JSON is [New] for a function with a result, such as a use case. The result is
// printed as indented JSON, by its res tags.
func JSON[In, Out any](name, summary string, run func(ctx context.Context, in In) (Out, error), options ...Option) Command {
	c := New(name, summary, func(ctx context.Context, in In) error {
		result, err := run(ctx, in)
		if err != nil {
			return err
		}
		return printJSON(ctx, result)
	}, options...)
	if c.output = reflect.TypeFor[Out](); run == nil {
		c.run = nil
	}
	return c
}

func printJSON(ctx context.Context, result any) error {
	encoded, err := resource.Marshal(ctx, result)
	if err != nil {
		return err
	}
	var indented bytes.Buffer
	if err := json.Indent(&indented, append(encoded, '\n'), "", "  "); err != nil {
		return err
	}
	_, err = indented.WriteTo(Out(ctx))
	return err
}

// Name is the word that runs the command.
func (c Command) Name() string { return c.name }

// Option configures a [Command].
type Option func(*Command)

// Alias adds other names for the command.
func Alias(names ...string) Option {
	return func(c *Command) { c.aliases = append(c.aliases, names...) }
}

// Help is the text that --help shows under the summary.
func Help(text string) Option {
	return func(c *Command) { c.help = text }
}

// Short gives a flag a one-letter form: Short("force", 'f') makes -f of --force.
func Short(flag string, letter rune) Option {
	return func(c *Command) { c.shorts = append(c.shorts, short{flag, letter}) }
}

// Before adds a check of the validated input, whose error stops the command. It
// runs before the connectors start, unless the input has database rules.
func Before[In any](run func(ctx context.Context, in In) error) Option {
	typed := check{reflect.TypeFor[In](), func(ctx context.Context, in any) error { return run(ctx, *in.(*In)) }}
	return func(c *Command) { c.checks = append(c.checks, typed) }
}

// Needs names the connectors to start for the command, such as "database".
// Without it, none is started.
func Needs(connectors ...string) Option {
	return func(c *Command) { c.needed.Names = append(c.needed.Names, connectors...) }
}

// NeedsAll starts every connector for the command.
func NeedsAll() Option {
	return func(c *Command) { c.needed.All = true }
}

// Needed is what [Needs] and [NeedsAll] have asked for.
type Needed struct {
	All   bool
	Names []string
}
