package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// printable writes control and invisible characters as JSON escapes, so that
// foreign text cannot steer a terminal or fake a line.
func printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			out.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&out, `\u%04x`, unit)
		}
	}
	return out.String()
}

// writeJSONLine writes value as one line of printable JSON.
func writeJSONLine(w io.Writer, value any) error {
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return err
	}
	_, err := fmt.Fprintln(w, printable(strings.TrimSuffix(line.String(), "\n")))
	return err
}

var errNoTerminal = errors.New("there is no terminal to ask on")

// promptPassword reads a line from the terminal without showing it.
func promptPassword(cmd *cobra.Command, label string) (string, error) {
	in, ok := cmd.InOrStdin().(*os.File)
	if !ok || !term.IsTerminal(int(in.Fd())) {
		return "", errNoTerminal
	}
	// In raw mode Ctrl-C is a key that ends the read, and the echo comes back on.
	before, err := term.MakeRaw(int(in.Fd()))
	if err != nil {
		return "", err
	}
	password, err := term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{in, cmd.ErrOrStderr()}, "").ReadPassword(label)
	if errors.Is(err, io.EOF) {
		err = errors.New("no password was entered")
	}
	return password, errors.Join(err, term.Restore(int(in.Fd()), before))
}
