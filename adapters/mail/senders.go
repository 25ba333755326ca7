package mail

import (
	"bufio"
	"bytes"
	"errors"
	"net/textproto"
	"regexp"
	"slices"
	"strings"

	"ucrigw/internal/mailer"
	"ucrigw/internal/wildcard"
)

// senders are the patterns of `allow`. Without any, all senders are allowed.
type senders []string

func (s *senders) add(entry string) error {
	entry = strings.TrimSpace(entry)
	if strings.HasPrefix(entry, "@") {
		entry = "*" + entry
	}
	if mailer.CheckAddress(strings.NewReplacer("*", "x", "?", "x").Replace(entry)) != nil {
		return errors.New(`this is no sender; write name@example.org, or "*@example.org" for a whole domain`)
	}
	*s = append(*s, entry)
	return nil
}

// allow reports whether the mail names a sender, and only allowed ones.
func (s senders) allow(content []byte) bool {
	if len(s) == 0 {
		return true
	}
	addresses := fromAddresses(content)
	for _, address := range addresses {
		if !slices.ContainsFunc(s, func(pattern string) bool { return wildcard.Match(pattern, address) }) {
			return false
		}
	}
	return len(addresses) > 0
}

var (
	// displayName matches what may look like an address and is none: encoded words, quoted names and comments.
	displayName = regexp.MustCompile(`=\?[^?\s]+\?[bBqQ]\?[^?]*\?=|"(?:[^"\\]|\\.)*"|\([^()]*\)`)
	bareAddress = regexp.MustCompile(`[^\s<>,;:]+@[^\s<>,;]+`)
)

// fromAddresses is more tolerant than net/mail, since alarm systems write names
// in any character set, and with unquoted commas.
func fromAddresses(content []byte) (addresses []string) {
	for _, value := range fromHeaders(content) {
		for entry := range strings.SplitSeq(displayName.ReplaceAllString(value, ""), ",") {
			addresses = append(addresses, bareAddress.FindAllString(entry[max(0, strings.IndexByte(entry, '<')):], -1)...)
		}
	}
	return addresses
}

// fromHeaders reads past damaged headers.
func fromHeaders(content []byte) (values []string) {
	lines := textproto.NewReader(bufio.NewReader(bytes.NewReader(content)))
	for {
		line, err := lines.ReadContinuedLine()
		if err != nil || line == "" {
			return values
		}
		if name, value, _ := strings.Cut(line, ":"); strings.EqualFold(strings.TrimSpace(name), "From") {
			values = append(values, value)
		}
	}
}
