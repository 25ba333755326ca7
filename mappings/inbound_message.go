package mappings

import (
	"cmp"
	"errors"
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

// fill computes what a message says. failures are those of the optional keys
// that the caller has read; any may be nil.
func (r *inboundRule) fill(message *Message, run *script.Run, failures ...error) (err error) {
	if err := cmp.Or(failures...); err != nil {
		return err
	}
	envelope := &message.Envelope
	if envelope.Timeout, err = readFrom(r.timeout, run, readTimeout); err != nil {
		return err
	}
	if envelope.Description, err = r.description.Text(run); err != nil {
		return err
	}
	tags, err := r.tags.Value(run)
	if err != nil {
		return err
	}
	for _, tag := range value.List(tags) {
		text, _ := tag.(string)
		envelope.Tags = append(envelope.Tags, text)
	}

	data, err := r.data.Value(run)
	if err != nil {
		return err
	}
	object, _ := data.(value.Object)
	if err := r.schema.Validate(value.Plain(object)); err != nil {
		return r.explainInvalid(run, object, err)
	}
	text, err := format.MarshalJSON(object)
	if err != nil {
		return r.data.Wrap(err)
	}
	envelope.Payload = ucri.NewPayload(r.message, text)

	number, err := readFrom(r.link, run, readIdentifier)
	if incidentID, _ := object.Get("sharedIncidentId").(string); number != "" && incidentID != "" {
		run.Links.Add(number, incidentID)
	}
	return err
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
	if node = node.Lacking(v); node.Template == nil || v != nil && node.Gives(run) {
		return node.Wrap(err)
	}
	why := run.Why(func() { node.Gives(run) })
	return node.Wrap(fault.New("%w, as %s gives nothing%s", err, strings.TrimSpace(node.Source.Value), why))
}
