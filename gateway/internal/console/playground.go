package console

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/gateway/internal/admin"
	"ucrigw/gateway/internal/config"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
	"ucrigw/internal/textfile"
	"ucrigw/mappings"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

type playgroundPage struct {
	Networks []config.Network
	// Network is nil if there is none.
	Network  *config.Network
	Outbound bool

	Topic, Key, Headers          string
	Message, Source, Destination string
	Payload                      string

	Editor mappingEditor
	DryRun *admin.DryRun
}

// playgroundBytes is what the form needs for a payload in the text field, one in
// a file, and the largest mapping with additions to it.
func playgroundBytes(settings *config.Config) int64 {
	const additions = 256 << 10
	payload, mapping := settings.UCRM.Limits.MaxRequestBytes, 0
	for _, n := range settings.Networks {
		payload, mapping = max(payload, n.MaxPayloadBytes), max(mapping, len(n.Mapping.Sources()[0].Text))
	}
	return int64(2*payload + 2*mapping + additions)
}

func (c *console) playgroundPage(v *visit, network string) (page playgroundPage, err error) {
	field := func(name string) string { return strings.TrimSpace(v.r.PostFormValue(name)) }
	page = playgroundPage{
		Networks: c.service.Config().Networks, Outbound: v.r.FormValue("direction") == "outbound",
		Topic: field("topic"), Key: field("key"), Headers: field("headers"),
		Message: field("message"), Source: field("source"), Destination: field("destination"),
		Payload: withPlainLineEnds(v.r.PostFormValue("payload")),
	}
	if len(page.Networks) > 0 {
		page.Network, err = c.service.Network(cmp.Or(network, page.Networks[0].Name))
	}
	if page.Network != nil {
		page.Editor = newMappingEditor(page.Network.Mapping, v.r.PostForm)
	}
	return page, err
}

func (c *console) playground(v *visit) error {
	letter := new(adminapi.WholeLetter)
	if id := v.r.FormValue("letter"); id != "" {
		var err error
		if letter, err = c.view(v, id); err != nil {
			return err
		}
	}
	page, err := c.playgroundPage(v, cmp.Or(letter.Network, v.r.FormValue("network")))
	if letter.ID != 0 {
		page.fillFrom(letter)
	} else if page.Network != nil {
		page.suggest(page.Network.Mapping)
	}
	return c.show(v, "playground", page, err)
}

func (p *playgroundPage) fillFrom(letter *adminapi.WholeLetter) {
	p.Topic, p.Key, p.Payload = letter.Topic, letter.Key, editable(letter.Original)
	for _, name := range slices.Sorted(maps.Keys(letter.Headers)) {
		p.Headers += name + ": " + letter.Headers[name] + "\n"
	}
	var envelope ucri.Envelope
	if letter.Form == audit.FormEnvelope && json.Unmarshal(letter.Original, &envelope) == nil {
		p.Outbound, p.Message, p.Payload = true, letter.Message, display.Readable(envelope.Payload.Data)
		p.Source, p.Destination = string(letter.Source.OID), string(letter.Destination.OID)
	}
}

// editable is a payload as the text field can hold it, whichever its charset.
func editable(payload []byte) string {
	text, err := textfile.Decode(payload)
	if err != nil {
		text = string(payload)
	}
	return display.Readable(text)
}

func (p *playgroundPage) suggest(mapping *mappings.Mapping) {
	if topics := mapping.Topics(); len(topics) > 0 {
		p.Topic = topics[0]
	}
	if partners := mapping.Partners(); len(partners) > 0 {
		p.Source = string(partners[0].OID)
	}
	if stations := mapping.Stations(); len(stations) > 0 {
		p.Destination = string(stations[0].OID)
	}
}

func (c *console) try(v *visit) error {
	page, err := c.playgroundPage(v, v.r.FormValue("network"))
	if err != nil || page.Network == nil {
		return c.show(v, "playground", page, err)
	}
	if v.r.PostForm.Has("download") {
		page.Editor.download(v.w)
		return nil
	}
	payload := []byte(page.Payload)
	if file, _, err := v.r.FormFile("file"); err == nil {
		defer file.Close()
		if payload, err = io.ReadAll(file); err != nil {
			return err
		}
		page.Payload = editable(payload)
	}

	mapping := page.Editor.Mapping
	if mapping == nil {
		return c.show(v, "playground", page, nil)
	}
	var mistake error
	if page.Outbound {
		var envelope ucri.Envelope
		if envelope, mistake = page.envelope(payload); mistake == nil {
			page.DryRun, err = c.service.DryRunOutbound(v.r.Context(), page.Network, mapping, envelope, "")
		}
	} else {
		message := mappings.Legacy{Topic: page.Topic, Key: page.Key, Payload: payload}
		if message.Headers, mistake = parseHeaders(page.Headers); mistake == nil {
			page.DryRun, err = c.service.DryRunInbound(v.r.Context(), page.Network, mapping, &mappings.Arrival{Legacy: message, Received: time.Now()})
		}
	}
	if mistake != nil {
		page.DryRun = &admin.DryRun{Failure: mistake.Error()}
	}
	return c.show(v, "playground", page, err)
}

func (p *playgroundPage) envelope(data []byte) (envelope ucri.Envelope, err error) {
	messageType, typeErr := ucri.ParseMessageType(p.Message)
	source, sourceErr := ucri.ParseOID(p.Source)
	destination, destinationErr := ucri.ParseOID(p.Destination)
	text, textErr := textfile.Decode(data)
	envelope = ucri.Envelope{Source: source, Destinations: []ucri.OID{destination}, Payload: ucri.NewPayload(messageType, text)}
	return envelope, errors.Join(typeErr, sourceErr, destinationErr, textErr)
}

func parseHeaders(text string) (map[string]string, error) {
	headers := map[string]string{}
	for line := range strings.Lines(text) {
		name, value, found := strings.Cut(line, ":")
		if found {
			headers[strings.TrimSpace(name)] = strings.TrimSpace(value)
		} else if line = strings.TrimSpace(line); line != "" {
			return nil, fmt.Errorf("the header %q has no colon; write name: value", line)
		}
	}
	return headers, nil
}
