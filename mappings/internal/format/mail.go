package format

import (
	"bytes"
	"io"
	"mime"
	"net/mail"
	"strings"
	"time"

	"ucrigw/mappings/internal/charset"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/lazy"
	"ucrigw/mappings/internal/timefmt"
)

// readMail reads an e-mail as a mail server stores it.
func (r *reader) readMail(payload []byte) (map[string]any, error) {
	header, content, err := openMail(payload)
	if err != nil {
		return nil, err
	}
	body := mailBody{reader: r, budget: maxUnpacked}
	if err := body.readPart(header, content, 0); err != nil {
		return nil, err
	}
	headers := make(map[string]any, len(header))
	for name, values := range header {
		for _, raw := range values {
			add(headers, strings.ToLower(name), headerText(raw))
		}
	}
	fields := map[string]any{
		"subject":     headerText(header.Get("Subject")),
		"date":        mailDate(header.Get("Date")),
		"id":          strings.Trim(headerText(header.Get("Message-Id")), "<>"),
		"headers":     headers,
		"text":        strings.Join(body.texts, "\n"),
		"html":        strings.Join(body.pages, "\n"),
		"attachments": append([]any{}, body.attachments...),
	}
	for _, name := range []string{"from", "to", "cc"} {
		for _, address := range mailAddresses(header.Get(name)) {
			add(fields, name, address)
		}
		if fields[name] == nil {
			fields[name] = ""
		}
	}
	return fields, nil
}

func openMail(payload []byte) (mail.Header, []byte, error) {
	// An editor may have saved the file as UTF-16, with a byte-order mark, or with other line ends.
	if bytes.IndexByte(payload[:min(len(payload), 4)], 0) >= 0 {
		if text, err := (charset.Charset{}).Decode(payload); err == nil {
			payload = []byte(text)
		}
	}
	payload = bytes.TrimLeft(payload, " \t\r\n\ufeff")
	if !bytes.Contains(payload, []byte("\n")) {
		payload = bytes.ReplaceAll(payload, []byte("\r"), []byte("\n"))
	} else if firstLine, _, _ := bytes.Cut(payload, []byte("\n")); bytes.HasSuffix(firstLine, []byte("\r\r")) {
		payload = bytes.ReplaceAll(payload, []byte("\r\r\n"), []byte("\r\n"))
	}
	if bytes.HasPrefix(payload, []byte("From ")) {
		// This line divides the mails of an mbox file.
		_, payload, _ = bytes.Cut(payload, []byte("\n"))
	}
	if err := checkSize(Mail, "", string(payload)); err != nil {
		return nil, nil, err
	}
	header, body := cutHeader(payload)
	for _, name := range []string{"From", "To", "Subject", "Date", "Content-Type"} {
		if header[name] != nil {
			return header, body, nil
		}
	}
	return nil, nil, fault.New("the text does not begin with the headers of an e-mail, such as From and Subject; check format in the rule")
}

var encodedWord = lazy.Regexp(`=\?[^?\s]+\?[bBqQ]\?[^?]*\?=(?:\s*=\?[^?\s]+\?[bBqQ]\?[^?]*\?=)*`)

// headerText decodes a header as far as it can be, since no mail may fail for one.
func headerText(raw string) string {
	decoder := mime.WordDecoder{CharsetReader: func(name string, input io.Reader) (io.Reader, error) {
		raw, _ := io.ReadAll(input) // It is in memory.
		text, err := (&reader{Format: &Format{}}).decodeAsDeclared(raw, name)
		return strings.NewReader(text), err
	}}
	text := encodedWord().ReplaceAllStringFunc(decodeUnlabelled(raw), func(words string) string {
		decoded, err := decoder.DecodeHeader(words)
		if err != nil {
			return words
		}
		// The decoder passes on whatever is labelled as UTF-8.
		return decodeUnlabelled(decoded)
	})
	return strings.TrimSpace(cleanText(strings.ToValidUTF8(text, "\ufffd")))
}

// decodeUnlabelled goes by the bytes alone, and leaves them as they are if they fit no charset.
func decodeUnlabelled(raw string) string {
	if text, err := (charset.Charset{}).DecodeTolerantly([]byte(raw), nil); err == nil {
		return text
	}
	return raw
}

var (
	displayName = lazy.Regexp(`"(?:[^"\\]|\\.)*"|\([^()]*\)`)
	bareAddress = lazy.Regexp(`[^\s<>,;:]+@[^\s<>,;]+`)
)

// mailAddresses returns addresses without the names beside them. A name may
// look like an address, and must never be taken for one.
func mailAddresses(header string) []string {
	var addresses []string
	for entry := range strings.SplitSeq(displayName().ReplaceAllString(encodedWord().ReplaceAllString(header, ""), ""), ",") {
		entry = entry[strings.LastIndexByte(entry, '<')+1:]
		if address := bareAddress().FindString(entry); address != "" {
			addresses = append(addresses, strings.ToLower(strings.ToValidUTF8(address, "\ufffd")))
		}
	}
	return addresses
}

// mailDate returns a time in UTC, or the header as it is if it is no time or names no zone.
func mailDate(header string) string {
	text := headerText(header)
	if t, ok := timefmt.ParseZoned(text); ok {
		return t.UTC().Format(time.RFC3339)
	}
	return text
}

// isMIME reports whether a payload is an e-mail whose text cannot be read without decoding it.
func isMIME(payload []byte) bool {
	header, _, err := openMail(payload)
	return err == nil && header.Get("From") != "" &&
		(header.Get("Content-Type") != "" || header.Get("Content-Transfer-Encoding") != "")
}

// readKeyValueMail reads the keys in an e-mail's text. Its main headers are keys too, unless the text has them.
func (r *reader) readKeyValueMail(payload []byte) (any, error) {
	message, err := r.readMail(payload)
	if err != nil {
		return nil, err
	}
	text, _ := message["text"].(string)
	fields, err := r.parseKeyValue(text)
	if err != nil {
		return nil, fault.New("in the text of this e-mail, %w, or read it with format: mail", err)
	}
	taken := map[string]bool{}
	for key := range fields {
		taken[strings.ToLower(key)] = true
	}
	for _, key := range []string{"From", "To", "Subject", "Date"} {
		if name := strings.ToLower(key); !taken[name] {
			fields[key] = message[name]
		}
	}
	return fields, nil
}
