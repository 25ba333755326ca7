package draft

import (
	"fmt"
	"strings"

	"ucrigw/mappings/internal/lazy"
	"ucrigw/mappings/internal/value"
)

const (
	sharedIDPath = "sharedIncidentId"
	idPath       = "internalId"
	keywordPath  = "classifications"
	issuePath    = "issue"
	remarkPath   = "additionalInformation"
	lightsPath   = "flashingLights"
	callerPath   = "informers.name"
	phonePath    = "informers.phone"
)

const keyword = `(?:THL|TH|MANV|ABC|RD|VU|FEU|[BFHRT])`

var (
	addressShape = lazy.Regexp(`^[\pL\d][\pL\d ._-]{0,39}$`)
	idShape      = lazy.Regexp(`^(?:\p{Lu}{1,2}[ -]?)?\d[\d/-]*$`)
	textID       = lazy.Regexp(`(?i)\b(?:E-?Nr|Einsatz-?(?:nr|nummer)?)[.: #]*(?<nr>\d[\d/-]{2,})`)
	keywordShape = lazy.Regexp(`^` + keyword + `(?: ?\d{1,2}|[ :-]\pL[\pL -]*)?$`)
	codeShape    = lazy.Regexp(`^[\pL\d:.-]+(?: [\d.]+| \p{Lu})?$`)
	textKeyword  = lazy.Regexp(`\b(?<code>` + keyword + ` ?\d)\b`)
	phoneShape   = lazy.Regexp(`^[+(\d][\d ()/-]{4,}$`)
)

// draftAddresses wants both, since a sender alone is more often the name of a program.
func (d *drafter) draftAddresses() {
	from, to := names{"", "von absender from sender"}, names{"", "an empfaenger to receiver recipient"}
	fits := filled(addressShape().MatchString)
	senders, receivers := d.matches(from, fits), d.matches(to, fits)
	if len(senders) == 0 || len(receivers) == 0 || !senders[0].all(hasLetter) {
		return
	}
	// An address cannot be both a station and a partner.
	if !senders[0].some(func(sender string) bool {
		return receivers[0].some(func(receiver string) bool { return value.Fold(sender) == value.Fold(receiver) })
	}) {
		d.stations, d.partners = d.take(from, fits).field, d.take(to, fits).field
	}
}

func (d *drafter) draftID() {
	fits := filled(func(text string) bool { return hasDigit(text) && len(text) <= 100 && !strings.Contains(text, "\n") })
	if m := d.take(idNames(), func(f *field) bool { return fits(f) && !f.within(placeWords+" objekt object") }); m != nil {
		d.set(idPath, m.expression, m.doubt)
		d.anchors = append(d.anchors, m.field)
	} else if f, capture := d.findInText(idPath, textID()); f != nil {
		d.set(idPath, capture+".nr", inText)
	} else if f := d.takeColumn(idShape().MatchString); f != nil {
		d.set(idPath, f.expression, byShape)
	}
	if id, found := d.data[idPath]; found {
		d.set(sharedIDPath, "incidentId("+id.expression+")", id.doubt)
	}
	d.set(sharedIDPath, "incidentId(nil)", "no field looks like an incident number, so an update will count as a new incident")
}

func (d *drafter) draftKeyword() {
	if m := d.take(keywordNames(), func(f *field) bool { return f.isAboutIncident() && !f.section }); m != nil {
		if m.doubt == "" && !m.all(codeShape().MatchString) {
			m.doubt = "it may hold more than the keyword"
		}
		d.set(keywordPath, m.expression, m.doubt)
	} else if f := d.takeColumn(keywordShape().MatchString); f != nil {
		d.set(keywordPath, f.expression, byShape)
	} else if f, capture := d.findInText(keywordPath, textKeyword()); f != nil {
		d.set(keywordPath, capture+".code", inText)
	}
	d.takeAs(lightsPath, names{"sondersignal sosi sonderrechte blaulicht flashinglights", "bluelight"}, filled(func(text string) bool {
		_, err := value.Yes(text)
		return err == nil
	}))
}

func (d *drafter) draftCaller() {
	about := func(shape func(string) bool) func(*field) bool {
		return func(f *field) bool { return !f.within(otherWords) && f.entries == nil && !f.section && f.all(shape) }
	}
	phone := d.take(names{"rueckrufnummer meldertelefon callerphone", "rufnummer rueckruf telefonnummer telefon tel phone phonenumber " + callerWords}, about(phoneShape().MatchString))
	name := d.take(names{"meldername mitteilername anrufername callername", callerWords}, about(hasLetter))
	if name != nil {
		d.set(callerPath, name.expression, name.doubt)
	}
	if phone != nil {
		d.set(callerPath, phone.expression+` == nil ? nil : "unbekannt"`, "no field looks like the caller's name, and a caller needs one")
		d.set(phonePath, phone.expression, phone.doubt)
	}
}

// draftTexts passes on every free text, also those of which a pattern has picked a part.
func (d *drafter) draftTexts() {
	isText := func(f *field) bool { return f.isAboutIncident() && (len(f.values) == 0 || f.some(hasLetter)) }
	if m := d.take(issueNames(), func(f *field) bool { return isText(f) && f.name(0) != "code" }); m != nil {
		d.set(issuePath, m.text(), m.doubt)
	}
	var texts []string
	for _, f := range d.fields {
		isSentence := f.names == nil && f.some(func(text string) bool { return strings.Contains(text, " ") })
		if !f.taken && (f.quoted || isSentence || remarkNames().rank(f) >= 0 && isText(f)) {
			texts = append(texts, f.text())
		}
	}
	const maxTexts = 20
	if len(texts) > 1 {
		texts = []string{fmt.Sprintf(`join([%s], "\n")`, strings.Join(texts[:min(len(texts), maxTexts)], ", "))}
	}
	if texts != nil {
		d.set(remarkPath, texts[0], "taken for remarks that the receiver may read")
	}
}
