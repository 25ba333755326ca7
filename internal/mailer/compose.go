package mailer

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"mime"
	"mime/quotedprintable"
	"net/mail"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/emersion/go-message/textproto"
)

const (
	maxLineBytes     = 998
	base64LineLength = 76
)

// Mail is one mail to one recipient.
type Mail struct {
	// ID becomes the Message-ID, before the sender's domain. It has only letters,
	// digits and hyphens. Keep it when sending the mail again. The default is random.
	ID string
	// To is a bare address.
	To      string
	Subject string
	// Headers may replace Subject and Content-Type, and add others.
	Headers map[string]string
	Body    []byte
}

// CheckAddress returns an error unless text is one bare mail address.
func CheckAddress(text string) error {
	if parsed, err := mail.ParseAddress(text); err != nil || parsed.Address != text {
		return fmt.Errorf("%q is not one mail address; write it as name@example.org", Quote(text))
	}
	return nil
}

// compose returns the mail as it is sent. No retry cures its errors.
func compose(from *mail.Address, m Mail) ([]byte, error) {
	if err := CheckAddress(m.To); err != nil {
		return nil, err
	}
	contentType, encoding := describeBody(m.Body)
	var header textproto.Header
	header.Set("Content-Transfer-Encoding", encoding)
	header.Set("Content-Type", contentType)
	// Set would change the spelling of this name and of Message-ID, on which simple readers rely.
	header.AddRaw([]byte("MIME-Version: 1.0\r\n"))
	// This keeps out-of-office replies away.
	header.Set("Auto-Submitted", "auto-generated")
	header.Set("Subject", headerValue(m.Subject))
	for _, name := range slices.Sorted(maps.Keys(m.Headers)) {
		if err := checkHeaderName(name); err != nil {
			return nil, err
		}
		if value := encodeHeader(name, m.Headers[name]); value != "" {
			header.Set(name, value)
		}
	}
	header.AddRaw(fmt.Appendf(nil, "Message-ID: <%s@%s>\r\n", cmp.Or(m.ID, rand.Text()), domainOf(from.Address)))
	header.Set("Date", time.Now().Format(time.RFC1123Z))
	header.Set("To", m.To)
	header.Set("From", formatAddress(from))

	var out bytes.Buffer
	if err := textproto.WriteHeader(&out, header); err != nil {
		return nil, errors.New("a header cannot be written; use only letters, digits and - in its name")
	}
	writeBody(&out, encoding, m.Body)
	return out.Bytes(), nil
}

func domainOf(address string) string { return address[strings.LastIndexByte(address, '@')+1:] }

func formatAddress(address *mail.Address) string {
	if address.Name == "" {
		return address.Address
	}
	return address.String()
}

func checkHeaderName(name string) error {
	reserved := []string{"from", "sender", "to", "cc", "bcc", "date", "message-id", "mime-version", "content-transfer-encoding", "return-path"}
	if lower := strings.ToLower(name); slices.Contains(reserved, lower) || strings.HasPrefix(lower, "resent-") {
		return fmt.Errorf("the header %s cannot be set, as the gateway writes it or it names a recipient; remove it from the rule", Quote(name))
	}
	return nil
}

func encodeHeader(name, value string) string {
	// These have parameters, such as a file's name, with an encoding of their own.
	if strings.EqualFold(name, "Content-Type") || strings.EqualFold(name, "Content-Disposition") {
		if kind, parameters, err := mime.ParseMediaType(oneLine(value)); err == nil {
			return mime.FormatMediaType(kind, parameters)
		}
	}
	return headerValue(value)
}

// headerValue keeps text from adding a header, or from being taken for an encoded word.
func headerValue(text string) string {
	return mime.QEncoding.Encode("utf-8", strings.ReplaceAll(oneLine(text), "=?", "= ?"))
}

func oneLine(text string) string {
	return strings.TrimSpace(strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, "\ufffd"), unicode.IsControl), " "))
}

// describeBody chooses the plainest encoding that carries the body, since alarm systems read mail with simple means.
func describeBody(body []byte) (contentType, encoding string) {
	isBinary := func(b byte) bool { return b < ' ' && b != '\t' && b != '\r' && b != '\n' && b != '\f' }
	switch {
	case slices.ContainsFunc(body, isBinary):
		return "application/octet-stream", "base64"
	case !utf8.Valid(body):
		return "text/plain; charset=windows-1252", "quoted-printable"
	}
	for line := range bytes.Lines(body) {
		line = bytes.TrimSuffix(bytes.TrimSuffix(line, []byte("\n")), []byte("\r"))
		if len(line) > maxLineBytes || !isASCII(string(line)) || bytes.IndexByte(line, '\r') >= 0 {
			return "text/plain; charset=utf-8", "quoted-printable"
		}
	}
	return "text/plain; charset=utf-8", "7bit"
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}

// writeBody cannot fail, since it writes to memory.
func writeBody(out *bytes.Buffer, encoding string, body []byte) {
	switch encoding {
	case "base64":
		for line := range slices.Chunk(base64.StdEncoding.AppendEncode(nil, body), base64LineLength) {
			out.Write(line)
			out.WriteString("\r\n")
		}
	case "quoted-printable":
		encoder := quotedprintable.NewWriter(out)
		_, _ = encoder.Write(body)
		_ = encoder.Close()
	default:
		for lines := bufio.NewScanner(bytes.NewReader(body)); lines.Scan(); {
			out.Write(lines.Bytes())
			out.WriteString("\r\n")
		}
	}
}
