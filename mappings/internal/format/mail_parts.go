package format

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"mime"
	"net/mail"
	"net/textproto"
	"slices"
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/lazy"
	"ucrigw/mappings/internal/pdftext"
	"ucrigw/mappings/internal/value"
)

// Limits of one e-mail.
const (
	maxMailParts   = 200
	maxMailNesting = 10
)

// mailBody collects the parts of an e-mail. The readers of MIME in Go give up
// at the first malformed line; this one reads on, as a mail program does.
type mailBody struct {
	*reader
	// budget is the number of bytes that attachments may still unpack to.
	budget int
	parts  int

	texts, pages []string
	attachments  []any
}

// cutHeader ends the header at an empty line, or at the first line that is no header.
func cutHeader(part []byte) (mail.Header, []byte) {
	header := mail.Header{}
	for len(part) > 0 {
		line, rest, _ := bytes.Cut(part, []byte("\n"))
		if len(bytes.TrimSpace(line)) == 0 {
			return header, rest
		}
		name, text, found := bytes.Cut(line, []byte(":"))
		if name = bytes.TrimRight(name, " "); !found || bytes.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' }) {
			break
		}
		unfolded := bytes.Clone(bytes.TrimSpace(text))
		for len(rest) > 0 && (rest[0] == ' ' || rest[0] == '\t') {
			line, after, _ := bytes.Cut(rest, []byte("\n"))
			if line = bytes.TrimSpace(line); len(line) == 0 {
				break
			}
			unfolded, rest = append(append(unfolded, ' '), line...), after
		}
		textproto.MIMEHeader(header).Add(string(name), string(unfolded))
		part = rest
	}
	return header, part
}

var parameter = lazy.Regexp(`;\s*([\w-]+)\s*=\s*(?:"([^"]*)"|([^;]*))`)

// parseMediaType also reads parameters that lack the quotes which they need.
func parseMediaType(header string) (kind string, parameters map[string]string) {
	kind, parameters, err := mime.ParseMediaType(header)
	if err == nil {
		return kind, parameters
	}
	parameters = map[string]string{}
	for _, m := range parameter().FindAllStringSubmatch(header, maxMailParts) {
		parameters[strings.ToLower(m[1])] = m[2] + strings.TrimSpace(m[3])
	}
	kind, _, _ = strings.Cut(header, ";")
	return strings.ToLower(strings.TrimSpace(strings.ToValidUTF8(kind, ""))), parameters
}

func (b *mailBody) readPart(header mail.Header, content []byte, depth int) error {
	if b.parts++; b.parts > maxMailParts || depth > maxMailNesting {
		return fault.New("the e-mail has more than the limit of %d parts, or of %d parts within each other", maxMailParts, maxMailNesting)
	}
	kind, parameters := parseMediaType(cmp.Or(header.Get("Content-Type"), "text/plain"))
	disposition, dispositionParameters := parseMediaType(header.Get("Content-Disposition"))
	name := headerText(cmp.Or(dispositionParameters["filename"], parameters["name"]))
	content = decodeTransfer(content, header.Get("Content-Transfer-Encoding"))

	if strings.HasPrefix(kind, "multipart/") {
		if parts, closed := splitParts(content, parameters["boundary"]); parts != nil {
			if !closed {
				b.repairs.Add("the e-mail lacks the line that ends its parts, so it may be cut off")
			}
			return b.readParts(parts, kind == "multipart/alternative", depth+1)
		}
		kind = "text/plain"
	}
	switch {
	case kind == "message/rfc822":
		// An alarm that was forwarded reads like one that came directly.
		inner, body := cutHeader(content)
		if subject := headerText(inner.Get("Subject")); subject != "" {
			b.texts = append(b.texts, subject)
		}
		return b.readPart(inner, body, depth+1)
	case disposition == "attachment" || name != "" || kind != "text/plain" && kind != "text/html":
		b.attach(name, kind, parameters["charset"], content)
		return nil
	}
	return b.addText(kind, parameters, content)
}

func (b *mailBody) readParts(parts [][]byte, areAlternatives bool, depth int) error {
	before := len(b.texts)
	var chosen []string
	for _, part := range parts {
		header, content := cutHeader(part)
		pages := len(b.pages)
		if err := b.readPart(header, content, depth); err != nil {
			return err
		}
		if areAlternatives {
			next, isHTML := b.texts[before:], len(b.pages) > pages
			if len(next) > 0 && (!isHTML || isHTMLNotice(strings.Join(chosen, ""))) {
				chosen = slices.Clone(next)
			}
			b.texts = b.texts[:before]
		}
	}
	b.texts = append(b.texts, chosen...)
	return nil
}

// isHTMLNotice reports whether plain text is empty, or only a note that the mail is in HTML.
func isHTMLNotice(text string) bool {
	const longest = 300
	return text == "" || len(text) < longest && strings.Contains(text, "HTML")
}

func (b *mailBody) addText(kind string, parameters map[string]string, content []byte) error {
	text, err := b.decodeAsDeclared(content, parameters["charset"])
	if err != nil {
		return err
	}
	text = cleanText(text)
	if kind == "text/html" {
		if err := checkSize(HTML, "", text); err != nil {
			return err
		}
		page, err := renderHTML(text, b.MaxDepth)
		if err != nil {
			return err
		}
		b.pages, text = append(b.pages, text), page.text()
	} else if strings.EqualFold(parameters["format"], "flowed") {
		text = unflow(text, strings.EqualFold(parameters["delsp"], "yes"))
	}
	if text = trimLines(text); text != "" {
		b.texts = append(b.texts, text)
	}
	return nil
}

// unflow joins the lines that a mail program has wrapped, each of which ends in a blank.
func unflow(text string, deleteBlank bool) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		line = strings.TrimPrefix(line, " ")
		if wrapped, ok := strings.CutSuffix(line, " \n"); ok && wrapped != "--" {
			if line = wrapped; !deleteBlank {
				line += " "
			}
		}
		out.WriteString(line)
	}
	return out.String()
}

// attach does not fail for an attachment that cannot be read, since the rule may not need it.
func (b *mailBody) attach(name, kind, declaredCharset string, content []byte) {
	attachment := map[string]any{"name": name, "type": kind, "size": len(content)}
	switch text, err := b.attachmentText(kind, declaredCharset, content); {
	case err != nil:
		attachment[value.ErrorKey] = "the attachment cannot be read: " + fault.Discreet(err)
		// Fax machines send TIFF. Other pictures are mostly logos.
		if errors.Is(err, pdftext.ErrScan) || kind == "image/tiff" {
			attachment[value.ScanKey] = true
		}
	case text != "":
		attachment["text"] = text
	}
	b.attachments = append(b.attachments, attachment)
}

// attachmentText goes by the content, since many senders call every file application/octet-stream.
func (b *mailBody) attachmentText(kind, declaredCharset string, content []byte) (string, error) {
	if isGzip(content) {
		var err error
		if content, err = gunzip(content, &b.budget); err != nil {
			return "", err
		}
	}
	if pdftext.IsPDF(content) {
		return b.readPDF(content, &b.budget)
	}
	if strings.HasPrefix(kind, "image/") {
		return "", fault.New("it is a scan or a picture, and holds no text")
	}
	// What is guessed about a file that turns out to be no text is of no interest.
	var guesses fault.Repairs
	text, err := (&reader{b.Format, &guesses}).decodeAsDeclared(content, declaredCharset)
	text = trimLines(cleanText(text))
	if err != nil && !strings.HasPrefix(kind, "text/") || strings.ContainsFunc(text, func(r rune) bool { return r < '\t' }) {
		return "", fault.New("it is neither text nor a PDF")
	}
	for _, guess := range guesses {
		b.repairs.Add("in an attachment, %s", guess)
	}
	return text, err
}

// splitParts returns what stands between the boundaries, and whether the closing one is there.
func splitParts(content []byte, boundary string) (parts [][]byte, closed bool) {
	start, offset := -1, 0
	for line := range bytes.Lines(content) {
		mark, isBoundary := bytes.CutPrefix(bytes.TrimRight(line, " \t\r\n"), []byte("--"+boundary))
		if isBoundary && boundary != "" && (len(mark) == 0 || string(mark) == "--") {
			if start >= 0 {
				// The line end before a boundary belongs to it.
				parts = append(parts, bytes.TrimSuffix(bytes.TrimSuffix(content[start:offset], []byte("\n")), []byte("\r")))
			}
			if start = offset + len(line); len(mark) > 0 || len(parts) > maxMailParts {
				return parts, len(mark) > 0
			}
		}
		offset += len(line)
	}
	if start >= 0 {
		parts = append(parts, content[start:])
	}
	return parts, false
}

var softLineBreak = lazy.Regexp(`=[ \t]*(?:\r?\n|$)`)

func decodeTransfer(content []byte, encoding string) []byte {
	switch strings.ToLower(strings.Trim(encoding, `" ;`)) {
	case "quoted-printable":
		return unescapeHex(softLineBreak().ReplaceAll(content, nil), '=')
	case "base64":
		return decodeBase64(content)
	}
	return content
}

// decodeBase64 keeps the lines that are not base64, such as a footer that a mail server has appended.
func decodeBase64(content []byte) []byte {
	var decoded, pending []byte
	flush := func() {
		decoded, _ = base64.RawStdEncoding.AppendDecode(decoded, pending) // Only a last lone digit can be wrong.
		pending = pending[:0]
	}
	isForeign := func(r rune) bool { return r > 'z' || !isWordCharacter(r) && r != '+' && r != '/' }
	for line := range bytes.Lines(content) {
		trimmed := bytes.TrimSpace(line)
		digits := bytes.TrimRight(trimmed, "=")
		if bytes.ContainsFunc(digits, isForeign) {
			flush()
			decoded = append(append(decoded, '\n'), trimmed...)
		} else if pending = append(pending, digits...); len(digits) < len(trimmed) {
			flush()
		}
	}
	flush()
	return decoded
}
