package ledger

import (
	"bytes"
	"slices"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Records are what an operator can read of one gateway.
type Records struct {
	// Trail is the whole audit trail, oldest first.
	Trail []audit.Entry
	// DeadLetters have their originals.
	DeadLetters []audit.DeadLetter
}

// trail is Records, indexed.
type trail struct {
	gateway                  string
	byMessageID, byReference map[string]steps
	letters                  map[int64]*audit.DeadLetter
	// foreign counts the dead letters with each legacy payload.
	foreign map[string]int
}

type steps []*audit.Entry

func newTrail(gateway string, records Records) *trail {
	t := &trail{
		gateway: gateway, byMessageID: map[string]steps{}, byReference: map[string]steps{},
		letters: map[int64]*audit.DeadLetter{}, foreign: map[string]int{},
	}
	for i := range records.Trail {
		step := &records.Trail[i]
		if step.MessageID != "" {
			t.byMessageID[step.MessageID] = append(t.byMessageID[step.MessageID], step)
		}
		if step.Reference != "" && step.RefMessageID == "" {
			t.byReference[step.Reference] = append(t.byReference[step.Reference], step)
		}
	}
	for i := range records.DeadLetters {
		letter := &records.DeadLetters[i]
		t.letters[letter.ID] = letter
		if letter.Form == audit.FormRawInput {
			t.foreign[string(letter.Original)]++
		}
	}
	return t
}

func (s steps) only(kinds ...audit.Step) steps {
	return slices.DeleteFunc(slices.Clone(s), func(step *audit.Entry) bool { return !slices.Contains(kinds, step.Step) })
}

func (s steps) ends() steps { return s.only(audit.Delivered, audit.Expired, audit.DeadLettered) }

// resends counts the copies that came once the message had ended.
func (s steps) resends() (count int) {
	ends := s.ends()
	for _, duplicate := range s.only(audit.Duplicate) {
		if len(ends) > 0 && !duplicate.Time.Before(ends[0].Time) {
			count++
		}
	}
	return count + max(len(ends)-1, 0)
}

// ends follows a message through the trails on its way, and returns how often
// the first gateway got it again after its end.
func (c *check) ends(a *account) (resends int) {
	if a.forgotten {
		c.figures.count(a.Fate)
		return len(a.answers) - 1
	}
	first := c.trails[a.Gateways[0]]
	own := first.byMessageID[a.MessageID]
	if a.MessageID == "" {
		own = first.byReference[a.ID]
	}
	if len(own.only(audit.Accepted)) == 0 {
		if len(a.arrivals) > 0 {
			c.fail(Atomic, a.ID, "arrived, but %s has no record of accepting it", first.gateway)
		} else if a.confirmed() {
			c.fail(Kept, a.ID, "was confirmed, but %s never stored it", first.gateway)
		}
		return 0
	}
	for i, gateway := range a.Gateways {
		t, here := c.trails[gateway], own
		if i > 0 {
			here = t.byMessageID[own[0].MessageID]
		}
		// A gateway that asks its peer for no receipt is done once the peer has the message.
		c.endsAt(t, a, here, i < len(a.Gateways)-1 && a.Ack == ucri.AckNone)
	}
	c.figures.count(a.Fate)
	return own.resends()
}

func (f *Figures) count(fate audit.Step) {
	switch fate {
	case audit.Expired:
		f.Expired++
	case audit.DeadLettered:
		f.DeadLettered++
	default:
		f.Delivered++
	}
}

func (c *check) endsAt(t *trail, a *account, here steps, handsOver bool) {
	switch accepted := len(here.only(audit.Accepted)); {
	case accepted == 0 && a.Fate != audit.Expired:
		c.fail(Kept, a.ID, "was never stored by %s", t.gateway)
	case accepted > 1 && a.Fate == audit.Delivered:
		c.fail(Once, a.ID, "was accepted %d times by %s", accepted, t.gateway)
	}
	for _, end := range here.ends() {
		if end.Step != a.Fate && (!handsOver || end.Step != audit.Delivered) {
			c.fail(Accounted, a.ID, "ended at %s as %s (%s), and not as %s", t.gateway, end.Step, end.Detail, a.Fate)
		}
		if letter := t.letters[end.DeadLetterID]; letter != nil && !bytes.Contains(letter.Original, []byte(a.ID)) {
			c.fail(Accounted, a.ID, "is not in its dead letter %d at %s", letter.ID, t.gateway)
		}
	}
}

func (c *check) garbage(g garbage) {
	c.figures.Garbage++
	if count := c.trails[g.gateway].foreign[g.payload]; count != 1 {
		c.fail(Accounted, "garbage", "%.60q is in %d dead letters at %s", g.payload, count, g.gateway)
	}
}

// balance checks a gateway's records against themselves, receipts included.
func (c *check) balance(t *trail) {
	recorded := map[int64]bool{}
	for id, all := range t.byMessageID {
		c.figures.Filtered += len(all.only(audit.Duplicate))
		ends := len(all.ends())
		for _, step := range all.only(audit.DeadLettered) {
			recorded[step.DeadLetterID] = true
			if letter := t.letters[step.DeadLetterID]; letter == nil {
				c.fail(Atomic, id, "ended at %s in the dead letter %d, which is not there", t.gateway, step.DeadLetterID)
			} else if letter.Form == audit.FormRawInput {
				ends-- // It never was a message.
			}
		}
		if accepted := len(all.only(audit.Accepted)); accepted != ends {
			c.fail(Accounted, id, "(%s) was accepted %d times by %s, and ended %d times", all[0].Message, accepted, t.gateway, ends)
		}
	}
	for id, letter := range t.letters {
		if !recorded[id] {
			c.fail(Atomic, letter.MessageID, "is in the dead letter %d at %s, but not in the audit trail", id, t.gateway)
		}
	}
}
