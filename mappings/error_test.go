package mappings_test

import (
	"errors"
	"strings"
	"sync"
	"testing"

	"ucrigw/mappings"
	"ucrigw/ucrm/ucri"
)

func TestAnErrorNamesRuleFieldLineAndValueButItsReasonNoValue(t *testing.T) {
	m := loadFile(t, nordPath)
	for _, c := range []struct{ old, new, want string }{
		{`"04.07.2026 12:05:08"`, `"Geheim"`, `nord-mqtt.yaml:31:27: rule "incident", data.sentByDispatcherAt: parseTime: "Geheim" is not a time`},
		{`"01067"`, `"Geheim"`, `nord-mqtt.yaml:40:23: rule "incident", data.missionLocation.address.postalCode: the result is not a valid incident`},
		{`"54,32"`, `"Geheim"`, `data.missionLocation.coordinate: coordinate: "Geheim" is not a number`},
		{`"zeit"`, `"Geheim"`, `sentByDispatcherAt is missing, as ${parseTime(msg.zeit)} gives nothing; msg has no field "zeit"`},
		{`"Kiel"`, `{"Geheim": 1}`, `address.city: a single value is needed`},
		{`"LST-ESSEN"`, `"Frau Geheim"`, `rule "incident", to: unknown address "Frau Geheim"`},
	} {
		_, err := m.Inbound(fromNord(strings.Replace(nordIncident, c.old, c.new, 1)), received, nil)
		failure := requireError(t, err, c.want, "Geheim")
		if strings.Contains(failure.Reason, "Geheim") || !strings.HasPrefix(failure.Reason, `rule "incident", `) {
			t.Errorf("the reason is %q", failure.Reason)
		}
		// With these the station gets its receipt.
		if failure.Rule != "incident" || failure.Source != kiel || failure.ID != "2026-004711" || failure.Ack != ucri.AckAll {
			t.Errorf("got %#v", failure)
		}
	}
}

func TestASpoofedSenderGetsNoReceipt(t *testing.T) {
	_, err := loadFile(t, nordPath).Inbound(fromNord(strings.Replace(nordIncident, "LST-KI", "LST-ESSEN", 1)), received, nil)
	if failure := requireError(t, err, "is not a station"); failure.Source != "" || !strings.Contains(failure.Reason, `"LST-ESSEN"`) {
		t.Errorf("got %#v", failure)
	}
}

func TestNoRule(t *testing.T) {
	m := loadFile(t, nordPath)
	_, whenErr := m.Inbound(fromNord(`{"Geheim": 1}`), received, nil)
	_, topicErr := m.Inbound(mappings.Legacy{Topic: "Geheim"}, received, nil)
	_, outboundErr := m.Outbound(envelope(t, "notification_text/1.0/notification", "{}"), "", nil)
	for _, err := range []error{whenErr, topicErr, outboundErr} {
		if reason := requireError(t, err).Reason; !errors.Is(err, mappings.ErrNoRule) || !strings.HasPrefix(reason, "no rule matches") || strings.Contains(reason, "Geheim") {
			t.Errorf("got %v, with the reason %q", err, reason)
		}
	}
	_ = requireError(t, whenErr, `msg.typ == "PING" (rule "heartbeat")`, `msg has no field "typ"`)
	_, whenErr = m.Inbound(fromNord(`{"typ": "Einsatz"}`), received, nil)
	_ = requireError(t, whenErr, `msg.typ is "Einsatz"`)
	if _, err := m.Inbound(fromNord("{"), received, nil); err == nil || errors.Is(err, mappings.ErrNoRule) {
		t.Errorf("an unreadable payload gave %v", err)
	}
}

func TestLimits(t *testing.T) {
	m, err := mappings.Load("testdata/inbound.yaml", catalogue(), mappings.MaxDepth(3))
	if err != nil {
		t.Fatal(err)
	}
	item := `{"to":"ESSEN","n":1,"street":"A"}`
	list := func(item string, count int) string {
		return `{"list":[` + item + strings.Repeat(","+item, count-1) + `]}`
	}
	inbound := func(payload string) (mappings.InboundResult, error) {
		return m.Inbound(mappings.Legacy{Topic: "many", Payload: []byte(payload)}, received, nil)
	}
	if got, err := inbound(list(item, 1000)); err != nil || len(got.Messages) != 1000 {
		t.Errorf("got %d messages, %v", len(got.Messages), err)
	}
	for payload, want := range map[string]string{
		list(item, 1001):      "limit of 1000",
		`{"list":[{"n":[]}]}`: "limit of 3",
		list(strings.Replace(item, "1", `"`+strings.Repeat("9", 256)+`"`, 1), 1): "longer than 255 bytes",
	} {
		_, err := inbound(payload)
		_ = requireError(t, err, want)
	}
}

func TestItemsCannotMultiplyALargeValue(t *testing.T) {
	m := load(t, head+`inbound:
  - {topic: t, each: msg.list, from: KI, to: ESSEN, message: resource_request/1.0/acknowledgement,
     data: {resourceRequestId: "${msg.text}", acknowledgementStatus: accepted, acknowledgedAt: "${received}"}}`)
	payload := `{"text":"` + strings.Repeat("a", 1<<20) + `","list":[1` + strings.Repeat(",1", 999) + `]}`
	_, err := m.Inbound(mappings.Legacy{Topic: "t", Payload: []byte(payload)}, received, nil)
	_ = requireError(t, err, "more than 32 MiB")
}

func TestConcurrentMessagesStayApart(t *testing.T) {
	m := loadFile(t, nordPath)
	var group sync.WaitGroup
	for _, number := range []string{"1", "2", "3", "4"} {
		group.Go(func() {
			in := fromNord(strings.NewReplacer("2026-004711", number, "LST-KI", "WACHE-"+number).Replace(nordIncident))
			for range 200 {
				got, err := m.Inbound(in, received, nil)
				if err != nil || len(got.Links) != 1 || got.Links[0].Number != number || string(got.Messages[0].Envelope.Source) != "1.2.3.4.5.20.100."+number {
					t.Errorf("got %+v, %v", got, err)
					return
				}
			}
		})
	}
	group.Wait()
}

func TestATextBodyOfWhichNothingIsLeftIsNotPublished(t *testing.T) {
	for body, published := range map[string]bool{
		`${data.issue}`:                        false,
		`"${data.issue} - ${data.internalId}"`: false,
		`ALARM ${data.issue}`:                  true,
		`"*"`:                                  true,
	} {
		m := load(t, head+"outbound:\n  - message: incident_transfer/1.0/incident\n    topic: pager/${to}\n    format: text\n    body: "+body+"\n")
		result, err := m.Outbound(envelope(t, "incident_transfer/1.0/incident", `{}`), "", nil)
		switch {
		case published && err != nil:
			t.Errorf("%s: %v", body, err)
		case !published && err == nil:
			t.Errorf("%s was published as %q", body, result.Legacy.Payload)
		case !published:
			_ = requireError(t, err, "nothing to publish")
		}
	}
}
