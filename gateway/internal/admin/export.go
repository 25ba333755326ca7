package admin

import (
	"encoding/csv"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
)

const (
	exportPage = 1000
	// exportTimeout replaces the listener's limit on an answer.
	exportTimeout = time.Hour
	// byteOrderMark tells Excel that the file is UTF-8.
	byteOrderMark = "\uFEFF"
)

// ExportMessages answers with all messages that the request's filter selects, as CSV for Excel in that language.
func (s *Service) ExportMessages(w http.ResponseWriter, r *http.Request, language adminapi.Language) error {
	filter, err := s.MessageFilter(r.Context(), r.URL.Query(), exportPage)
	if err != nil {
		return err
	}
	d, err := s.describer(r.Context())
	if err != nil {
		return err
	}
	page, err := s.router.Messages(r.Context(), filter)
	if err != nil {
		return err
	}
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(exportTimeout))
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="messages-%s.csv"`, time.Now().Format(time.DateOnly)))
	file := newExport(w, language)
	for file.write(d.messages(page.Histories)) == nil && cursorText(page.Next) != "" {
		filter.Before = page.Next
		if page, err = s.router.Messages(r.Context(), filter); err != nil {
			s.log.Warn("an export of messages broke off", "error", err)
			// Only a broken connection tells the caller that the file is not whole.
			panic(http.ErrAbortHandler)
		}
	}
	return nil
}

func (a *api) export(w http.ResponseWriter, r *http.Request, _ string) error {
	return a.service.ExportMessages(w, r, adminapi.Language(r.FormValue("lang")))
}

type export struct {
	csv      *csv.Writer
	language adminapi.Language
	asText   func(cell string) string
}

// newExport writes the header. Errors show in the first write.
func newExport(w io.Writer, language adminapi.Language) export {
	_, _ = io.WriteString(w, byteOrderMark)
	e := export{csv.NewWriter(w), language, newCellEscaper()}
	e.csv.UseCRLF = true
	if language == adminapi.German {
		e.csv.Comma = ';'
	}
	_ = e.csv.Write([]string{
		"time", "state", "number", "sender", "sender_oid", "sender_via", "destination", "destination_oid", "destination_via", "message",
		"incident_id", "message_id", "receipt_for", "receipt_status", "ended_at", "dead_letter", "cause_code", "cause", "detail",
	})
	return e
}

func (e export) write(messages []adminapi.Message) error {
	moment := func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return t.Local().Format(time.RFC3339)
	}
	number := func(n int64) string {
		if n == 0 {
			return ""
		}
		return strconv.FormatInt(n, 10)
	}
	for i := range messages {
		m := &messages[i]
		row := []string{
			moment(m.Time), string(m.State), m.Reference,
			m.Source.Name, string(m.Source.OID), m.Source.Via.String(), m.Destination.Name, string(m.Destination.OID), m.Destination.Via.String(),
			m.Message, m.IncidentID, m.MessageID, m.RefMessageID, number(int64(m.ReceiptStatus)),
			moment(m.EndedAt), number(m.DeadLetterID), string(m.Cause), m.Cause.Text(e.language), m.Detail,
		}
		for i := range row {
			row[i] = e.asText(row[i])
		}
		if err := e.csv.Write(row); err != nil {
			return err
		}
	}
	e.csv.Flush()
	return e.csv.Error()
}

// newCellEscaper returns a function that puts an apostrophe before a cell that
// Excel would otherwise run or rewrite. Quotes do not stop it.
func newCellEscaper() func(cell string) string {
	const months = `(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*`
	notText := regexp.MustCompile(`(?i)^\s*(?:` + strings.Join([]string{
		`[=+\-@＝＋－＠#'].*`, // a formula, an error value, or our own mark
		`0\d+|\d{12,}`,    // a number that would lose digits
		`\(\d+\)|[$€]?\d*(?:[.,]\d{3})*[.,]\d+|\d+[.,]`,       // a number in another form
		`[\d.,]+ ?(?:e[+-]?\d+|[%€$])|[$€] ?\d+`,              // the same, with an exponent or a unit
		`\d{1,4}(?:[-./: ]\d{1,4}){1,2}\.?(?: \d+(?::\d+)+)?`, // a date or a time
		`(?:\d{1,2}[-./ ]*)?` + months + `[-./ ]*\d{1,4}|\d{1,2}[-./ ]*` + months,
		`true|false|wahr|falsch`,
	}, "|") + `)\s*$`)
	// This would begin a cell if the file were split at the other language's separator.
	formulaAfterSeparator := regexp.MustCompile(`([,;]"?)([=+\-@])`)

	return func(cell string) string {
		cell = formulaAfterSeparator.ReplaceAllString(display.Printable(cell), "$1'$2")
		if notText.MatchString(cell) {
			return "'" + cell
		}
		return cell
	}
}
