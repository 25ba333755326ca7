package main

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/internal/display"
	"ucrigw/internal/tlsconfig"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

const (
	passwordVariable = "UCRIGW_PASSWORD"
	passwordHelp     = "The password comes from the environment variable " + passwordVariable + ", or is asked for."
)

// remoteUCRM holds the flags by which send, receive and registry reach a UCRM.
type remoteUCRM struct {
	url, user string
	tls       tlsconfig.Client
	plaintext bool
}

func (r *remoteUCRM) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&r.url, "url", "", "`URL` of the Client API; without a path, "+ucri.ClientBasePath+" is added (required)")
	flags.StringVar(&r.user, "user", "", "`NAME` of the account (required)")
	flags.StringVar(&r.tls.CAFile, "ca-file", "", "PEM `FILE` of the authorities to trust (default: those of the system)")
	flags.StringVar(&r.tls.CertFile, "cert-file", "", "PEM `FILE` of a client certificate, for mutual TLS")
	flags.StringVar(&r.tls.KeyFile, "key-file", "", "PEM `FILE` of that certificate's key")
	flags.BoolVar(&r.plaintext, "plaintext", false, "allow http:// to another machine")
	cmd.MarkFlagsRequiredTogether("cert-file", "key-file")
	requireFlags(cmd, "url", "user")
}

// use completes config from the flags and calls work with a client.
func (r *remoteUCRM) use(cmd *cobra.Command, config client.Config, work func(*client.Client) error) (err error) {
	config.Username = r.user
	if config.URL, err = r.baseURL(); err != nil {
		return err
	}
	config.TLS, err = r.tls.Config(func(name string) string { return name })
	if bad, ok := errors.AsType[*tlsconfig.Error](err); ok {
		return fmt.Errorf("--%s: %w", strings.ReplaceAll(bad.Key, "_", "-"), bad.Err)
	}
	if err != nil {
		return err
	}
	if config.Password, err = r.password(cmd); err != nil {
		return err
	}
	ucrm, err := client.New(config)
	if err != nil {
		return usageErrorf("%w", err)
	}
	defer ucrm.Close()
	if err := work(ucrm); err != nil {
		return errors.New(describeRemoteError(err))
	}
	return nil
}

func (r *remoteUCRM) baseURL() (string, error) {
	u, err := url.Parse(r.url)
	switch {
	case err != nil, u.Scheme != "http" && u.Scheme != "https", u.Hostname() == "":
		return "", usageErrorf("--url is not of the form https://HOST:PORT")
	case u.Scheme == "http" && r.tls != tlsconfig.Client{}:
		return "", usageErrorf("certificates are of no use with http://; write https:// in --url")
	case u.Scheme == "http" && !r.plaintext && !tlsconfig.IsLoopback(u.Hostname()):
		return "", usageErrorf("http:// would carry the password and the messages to %s unencrypted; use https://, or add --plaintext", u.Hostname())
	case strings.Trim(u.Path, "/") == "":
		u.Path = ucri.ClientBasePath
	}
	return u.String(), nil
}

func (r *remoteUCRM) password(cmd *cobra.Command) (string, error) {
	if password := os.Getenv(passwordVariable); password != "" {
		return password, nil
	}
	password, err := promptPassword(cmd, "Password of "+r.user+": ")
	if errors.Is(err, errNoTerminal) {
		return "", usageErrorf("the password is missing, and %w; set %s", err, passwordVariable)
	}
	return password, err
}

// describeRemoteError is printable, because the text may be the server's.
func describeRemoteError(err error) string {
	text := display.Printable(err.Error())
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return text + "; check the host in --url, and name the server's authority with --ca-file"
	}
	return text
}
