package mappings

import (
	"errors"
	"math"
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/salvage"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/tree"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

// fill computes what a message says. failures are those of the optional keys
// that the caller has read; any may be nil.
func (r *inboundRule) fill(message *Message, run *script.Run, failures ...error) error {
	envelope := &message.Envelope
	var timeoutErr, descriptionErr, tagsErr error
	envelope.Timeout, timeoutErr = readFrom(r.timeout, run, readTimeout)
	envelope.Description, descriptionErr = r.description.Text(run)
	envelope.Tags, tagsErr = r.tagsFor(run)
	number, linkErr := readFrom(r.link, run, readIdentifier)
	if timeoutErr != nil || descriptionErr != nil || tagsErr != nil || linkErr != nil {
		failures = append(failures, timeoutErr, descriptionErr, tagsErr, linkErr)
	}
	outside, err := r.failedOutside(run, failures)
	if err != nil {
		return err
	}

	var data value.Object
	var text string
	if outside == nil {
		run.Contain(func() { data, text, err = r.validData(run) })
	}
	if r.salvage && (outside != nil || err != nil) {
		if data, message.Salvaged, err = r.salvageData(run, outside); err == nil {
			text, err = r.marshal(data)
		}
	}
	if err != nil {
		return err
	}
	envelope.Payload = ucri.NewPayload(r.message, text)
	if incidentID, _ := data.Get("sharedIncidentId").(string); number != "" && incidentID != "" {
		run.Links.Add(number, incidentID)
	}
	return nil
}

func (r *inboundRule) tagsFor(run *script.Run) ([]string, error) {
	list, err := r.tags.Value(run)
	var tags []string
	for _, tag := range value.List(list) {
		text, _ := tag.(string)
		tags = append(tags, text)
	}
	return tags, err
}

// validData returns the data, and also its JSON text.
func (r *inboundRule) validData(run *script.Run) (value.Object, string, error) {
	v, err := r.data.Value(run)
	if err != nil {
		return nil, "", err
	}
	data, _ := v.(value.Object)
	text, err := r.marshal(data)
	if err != nil {
		return nil, "", err
	}
	// The limit on depth is the UCRM's.
	if err := r.schema.ValidateJSON([]byte(text), math.MaxInt); err != nil {
		return nil, "", r.explainInvalid(run, data, err)
	}
	return data, text, nil
}

func (r *inboundRule) marshal(data value.Object) (string, error) {
	text, err := format.MarshalJSON(data)
	if err != nil {
		return "", r.data.Wrap(err)
	}
	return text, nil
}

// salvageData is validData for a message of which something has failed.
func (r *inboundRule) salvageData(run *script.Run, outside []*tree.Part) (value.Object, []Salvage, error) {
	draft, err := r.data.Draft(run)
	if err != nil {
		return nil, nil, err
	}
	faulty := salvage.Data{
		Draft: draft, Schema: r.schema, Outside: outside, Subtree: r.subtree, Received: run.Received,
		Explain: func(data value.Object, problem error) error { return r.explainInvalid(run, data, problem) },
	}
	data, reports, err := faulty.Mend()
	return data, salvagesOf(reports), err
}

// explainInvalid points to the line that made the first invalid field.
func (r *inboundRule) explainInvalid(run *script.Run, data value.Object, err error) error {
	invalid, ok := errors.AsType[*schemas.ValidationError](err)
	if !ok || len(invalid.Problems) == 0 {
		return r.data.Wrap(err)
	}
	err = fault.New("the result is not a valid %s: %s", r.message.Schema, invalid.Error())
	node, v := r.data.Follow(invalid.Problems[0].Path, data)
	if _, notSingle := value.Text(v); v != nil && notSingle == nil {
		detail := "; the value is " + fault.Describe(v)
		if node.Field == "data.sharedIncidentId" {
			detail += "; incidentId(…) makes a UUID of a number"
		}
		return node.Wrap(fault.New("%w%s", err, fault.Detail(detail)))
	}
	if node = node.MissingField(run, v); node.Template == nil || node.GivesValue(run) {
		return node.Wrap(err)
	}
	why := run.Why(func() { node.GivesValue(run) })
	return node.Wrap(fault.New("%w, as %s gives nothing%s", err, strings.TrimSpace(node.Source.Value), why))
}
