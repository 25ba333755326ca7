package mappings

import (
	"slices"
	"strings"

	"github.com/go-json-experiment/json"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/value"
	"ucrigw/ucrm/ucri"
)

// The limits of one payload. Each of its items has script.MaxSteps to itself.
const (
	maxItems        = 1000
	maxPayloadSteps = 50 * script.MaxSteps
	maxPayloadBytes = 32 << 20
)

// list is what a rule's each has given.
type list struct {
	rule *inboundRule
	// name is the same in each payload that repeats this list, whichever rule reads it.
	name string
	// whole says that an id which is not in the list has left it.
	whole bool
	// ids are those of the entries, with the entries.
	ids map[string]any
	// links are those that each itself has made.
	links []IncidentLink
	// repairs are those of a parse() in each.
	repairs fault.Repairs
	// byIncident says that an item's sharedIncidentId serves as its id.
	byIncident bool
}

func (t *translation) applyToList(r *inboundRule) error {
	t.run.Repairs = nil
	entries, form, err := r.each.List(t.run)
	switch {
	case err != nil:
	case form == script.NoValue && len(t.goneRules()) > 0:
		err = fault.New("the list is missing, which does not mean that all is gone; write ?? [] after it if it does")
	case len(entries) > maxItems:
		err = fault.New("the list has %d items, more than the limit of %d", len(entries), maxItems)
	}
	if err != nil {
		t.failRule(r, r.each.place.Wrap(err))
		return nil
	}

	// XML cannot tell a list of one from its entry. Elsewhere a lone block may be an error message.
	isList := form == script.WholeList || form == script.SingleValue && r.format.Kind == format.XML
	l := &list{rule: r, ids: map[string]any{}, links: linksOf(t.run), repairs: t.run.Repairs, byIncident: t.followsIncidents(r)}
	l.name = t.nameOf(l)
	t.lists = append(t.lists, l)
	for i, entry := range entries {
		it := &item{rule: r, list: l, number: i + 1, value: entry.Value}
		switch {
		case r.gone:
			err = t.readID(it)
		case entry.Err != nil:
			err = t.addUnfiltered(it, entry.Err)
		default:
			err = t.add(it)
		}
		if err != nil {
			return err
		}
		if it.message.ID != "" {
			l.ids[it.message.ID] = entry.Value
		}
	}
	l.whole = isList && !value.Blank(string(t.in.Payload)) && (len(entries) == 0 || len(l.ids) > 0)
	return nil
}

// addUnfiltered fails an item of which the rule's filter cannot tell whether it is
// meant. It is one dead letter, even if the filters of several rules fail on it.
func (t *translation) addUnfiltered(it *item, cause error) error {
	t.compute(it) // A receipt needs the addresses, and the list the id.
	it.failure, it.stationToStation = t.errorAbout(it, it.rule.each.place.Wrap(cause)), false
	if text := itemJSON(it.value); !t.unfiltered[text] {
		if t.unfiltered == nil {
			t.unfiltered = map[string]bool{}
		}
		t.items, t.unfiltered[text] = append(t.items, it), true
	}
	return t.checkCost(it.rule)
}

// followsIncidents keeps a polled list without ids from sending its incidents again and again.
// Other messages need an id for that, as a second status that is the same may be news.
func (t *translation) followsIncidents(r *inboundRule) bool {
	hasID := func(other *inboundRule) bool { return other.id != nil && other.filter.Matches(t.in.Topic) }
	return t.defaults.idsFromIncidents && (r.message.Schema == "incident" || r.message.Schema == "completion") && !slices.ContainsFunc(t.inbound, hasID)
}

func incidentIDOf(envelope *ucri.Envelope) string {
	var data struct {
		ID string `json:"sharedIncidentId"`
	}
	_ = json.Unmarshal([]byte(envelope.Payload.Data), &data) // A further app may have no such text.
	id, _ := readIdentifier(data.ID)
	return id
}

// linksFor returns the list's links to the incidents that a message names.
func (l *list) linksFor(message *Message) []IncidentLink {
	if l == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(l.links), func(link IncidentLink) bool { return !strings.Contains(message.Envelope.Payload.Data, link.IncidentID) })
}

// nameOf tells apart the lists that share a topic: those of different callers, and
// those whose payloads name different senders or receivers for all their items.
func (t *translation) nameOf(l *list) string {
	r := l.rule
	addresses := func() (from, to ucri.OID) {
		t.begin(&item{rule: r, list: l})
		_ = r.setLets(t.run) // Those that need an item fail.
		from, _ = readFrom(r.from, t.run, t.resolve)
		to, _ = readFrom(r.to, t.run, t.resolve)
		return from, to
	}
	// What a rule gives without any payload is its own choice, and tells no lists apart.
	for _, slot := range []script.Slot{slotMsg, slotKey, slotHeaders} {
		t.run.Set(slot, nil)
	}
	fixedFrom, fixedTo := addresses()
	_ = t.setVariables(r) // The rule has read this payload before.
	from, to := addresses()
	if from == fixedFrom {
		from = ""
	}
	if to == fixedTo {
		to = ""
	}
	return "list " + digestOf(t.in.Topic, t.in.Caller, string(from), string(to))
}

// readID is all that a rule with gone does with an entry that is still there.
func (t *translation) readID(it *item) error {
	t.begin(it)
	_ = it.rule.setLets(t.run) // An entry without an id is one that no rule has sent.
	it.message.ID, _ = readFrom(it.rule.id, t.run, readIdentifier)
	return t.checkCost(it.rule)
}

// checkCost keeps the items of one payload from multiplying its cost without end.
func (t *translation) checkCost(r *inboundRule) error {
	if t.steps <= maxPayloadSteps && t.bytes <= maxPayloadBytes {
		return nil
	}
	return t.errorIn(&r.rule, "", fault.New("the items together need more than the limit of %d steps, or give more than %d MiB; "+
		"move work that is the same for all of them into each", maxPayloadSteps, maxPayloadBytes>>20))
}
