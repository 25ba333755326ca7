package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/crypto/bcrypt"
)

// maxHashedBytes is all that bcrypt reads of a password.
const maxHashedBytes = 72

func newHashPasswordCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "hash-password",
		Short: "Make a value for password_hash",
		Long: `Prints the bcrypt hash of a password, for password_hash in the configuration.
The password is asked for on a terminal, and otherwise read from standard input.`,
		Example: "  ucrigw hash-password < secrets/admin",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return errors.New("a password on the command line would stay in the shell's history; leave it out, and you are asked for it")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			password, err := readNewPassword(cmd)
			switch {
			case err != nil:
				return err
			case password == "" || strings.ContainsAny(password, "\r\n"):
				return errors.New("give one line that holds the password")
			case len(password) > maxHashedBytes:
				return fmt.Errorf("the password is longer than bcrypt's limit of %d bytes; choose a shorter one, or use password_file", maxHashedBytes)
			}
			hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.DefaultCost)
			if err == nil {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s\n", hash)
			}
			return err
		},
	}
}

// readNewPassword asks twice, or else reads standard input as a password_file is read.
func readNewPassword(cmd *cobra.Command) (string, error) {
	first, err := promptPassword(cmd, "Password: ")
	if errors.Is(err, errNoTerminal) {
		text, err := readPipedText(cmd.InOrStdin())
		return strings.TrimSpace(text), err
	}
	if err != nil {
		return "", err
	}
	second, err := promptPassword(cmd, "Once more: ")
	if err == nil && second != first {
		err = errors.New("the two passwords differ; try again")
	}
	return first, err
}
