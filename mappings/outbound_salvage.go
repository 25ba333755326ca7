package mappings

import (
	"strings"

	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/salvage"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/tree"
	"ucrigw/mappings/internal/value"
)

// salvageBody is writeBody for a message of which something has failed.
func (r *outboundRule) salvageBody(run *script.Run, result *OutboundResult, outside []*tree.Part) error {
	draft := r.body.Draft
	if r.format.Kind == format.Text {
		draft = r.body.DraftHoles
	}
	root, err := draft(run)
	if err != nil {
		return err
	}
	body := salvage.Body{Draft: root, Format: &r.format, Outside: outside, Write: func() (err error) {
		result.Legacy.Payload, result.Transliterated, err = r.writeDraft(root)
		return err
	}}
	reports, err := body.Mend()
	result.Salvaged = salvagesOf(reports)
	return r.placeInBody(err)
}

func (r *outboundRule) writeDraft(root *tree.Part) (payload []byte, replaced int, err error) {
	if r.format.Kind != format.Text {
		body := root.Result()
		if body == nil {
			return nil, 0, errNothingToPublish
		}
		return r.format.Write(body)
	}
	texts := make([]string, len(root.Parts))
	for i, hole := range root.Parts {
		texts[i], _ = value.Text(hole.Value) // Mend has made each a single value.
	}
	pieces, err := r.piecesOf(texts)
	if err != nil {
		return nil, 0, err
	}
	if len(root.Notes) > 0 {
		// The notes go before the line break that ends the text.
		last := &pieces[len(pieces)-1]
		trimmed := strings.TrimRight(last.Text, "\r\n")
		ending := last.Text[len(trimmed):]
		last.Text = trimmed
		pieces = append(pieces, format.Piece{Text: "; " + strings.Join(root.Notes, "; ")}, format.Piece{Text: ending, Literal: true})
	}
	return r.format.Write(pieces)
}
