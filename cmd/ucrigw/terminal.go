package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"ucrigw/internal/display"
	"ucrigw/internal/textfile"
)

// writeJSONLine writes value as one line of printable JSON.
func writeJSONLine(w io.Writer, value any) error {
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return err
	}
	_, err := fmt.Fprintln(w, display.Printable(strings.TrimSuffix(line.String(), "\n")))
	return err
}

func warn(cmd *cobra.Command, warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", display.Printable(warning))
	}
}

var errNoTerminal = errors.New("there is no terminal to ask on")

// promptPassword reads a line from the terminal without showing it.
func promptPassword(cmd *cobra.Command, label string) (string, error) {
	return prompt(cmd, "no password was entered", func(t *term.Terminal) (string, error) { return t.ReadPassword(label) })
}

// promptLine prints intro, and reads a line from the terminal.
func promptLine(cmd *cobra.Command, intro, label string) (string, error) {
	return prompt(cmd, "nothing was entered", func(t *term.Terminal) (string, error) {
		fmt.Fprint(t, intro)
		t.SetPrompt(label)
		return t.ReadLine()
	})
}

func prompt(cmd *cobra.Command, cancelled string, read func(*term.Terminal) (string, error)) (string, error) {
	in, ok := cmd.InOrStdin().(*os.File)
	if !ok || !term.IsTerminal(int(in.Fd())) {
		return "", errNoTerminal
	}
	// In raw mode Ctrl-C is a key that ends the read, and the echo comes back on.
	before, err := term.MakeRaw(int(in.Fd()))
	if err != nil {
		return "", err
	}
	line, err := read(term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{in, cmd.ErrOrStderr()}, ""))
	if errors.Is(err, io.EOF) {
		err = errors.New(cancelled)
	}
	return line, errors.Join(err, term.Restore(int(in.Fd()), before))
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// declines asks a person a question, and reports whether the answer is anything but yes.
// Where input or output is redirected, as in a script, it asks nothing and returns false.
func declines(cmd *cobra.Command, question string) bool {
	if !isTerminal(cmd.InOrStdin()) || !isTerminal(cmd.OutOrStdout()) || !isTerminal(cmd.ErrOrStderr()) {
		return false
	}
	answer, _ := promptLine(cmd, "", question+" [y/N] ") // No answer is no.
	return !slices.Contains([]string{"y", "yes", "j", "ja"}, strings.ToLower(strings.TrimSpace(answer)))
}

func readPipedText(stdin io.Reader) (string, error) {
	raw, err := textfile.ReadAll(stdin)
	if err != nil {
		return "", err
	}
	return textfile.Decode(raw)
}
