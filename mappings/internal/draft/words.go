package draft

import (
	"slices"
	"strings"
	"unicode"
)

// names are the usual names of one field, as [plainName] gives them, the best first.
// One that is plain has no other meaning in an alarm.
type names struct{ plain, likely string }

func streetNames() names {
	return names{"strasse street strassenname streetname", "str strassehsnr strassehausnummer strassehausnr strassenr road wayname route rue"}
}

func houseNumberNames() names {
	return names{"hausnummer housenumber hausnr hnr hsnr streetnumber houseno", "house haus nummer1"}
}

func addressNames() names {
	return names{"", "adresse address anschrift einsatzadresse fulladdress einsatzort einsatzstelle location ort"}
}

func townNames() names {
	return names{"stadt city town ort ortsname cityname", "gemeinde plzort ortschaft municipality locality kommune einsatzort"}
}

func idNames() names {
	return names{
		"einsatznummer einsatznr incidentnumber operationnumber enr",
		"einsatzid incidentid operationid externalid foreignid sendercaseid caseid casenumber auftragsnummer auftragsnr vorgangsnummer " +
			"alarmnummer alarmnr alarmid nummer nr number identifier id uuid guid",
	}
}

func keywordNames() names {
	return names{
		"stichwort einsatzstichwort alarmstichwort keyword",
		"stw stichworte keywords einsatzcode alarmcode alarmgrund einsatzgrund classification classifications category kategorie einsatzart",
	}
}

func timeNames() names {
	return names{
		"alarmzeit alarmierungszeit alarmzeitpunkt alarmtime alarmedat datetimesent sentat sent",
		"einsatzzeit alarmiert alarmierung alarmdatum timestamp zeitstempel zeitpunkt datetime zeit time datum date gesendet einsatzbeginn beginn start starttime " +
			"eingang eingangszeit received receivedat receivetad created createdat creation erstellt ts",
	}
}

func issueNames() names {
	return names{
		"meldebild issue keyworddescription headline",
		"stichworttext stichwortklartext schlagwort operationname title titel sachverhalt lage ereignis whatshappen event betreff subject " +
			"meldung freitext besonderheiten text message",
	}
}

func remarkNames() names {
	return names{"", "bemerkung bemerkungen hinweis hinweise besonderheiten freitext zusatzinfo info infos notiz kommentar beschreibung meldung nachricht " +
		"remark remarks note notes comment comments description details instruction text message"}
}

// Words that say what the fields in a block are about. A name may begin with them.
const (
	placeWords = "einsatzort einsatzstelle ort adresse anschrift standort position koordinate geo eo location address place scene coord coordinate point " +
		"detailedaddress missionlocation wgs84 gps"
	incidentWords = "einsatz einsaetze einsatzgrund alarm auftrag meldung daten incident operation order case event alert data item message content textelements info payload"
	callerWords   = "melder meldender mitteiler anrufer caller informer reporter"
	otherWords    = "patient absender empfaenger ziel transport einsatzmittel fahrzeug einheit wache krankenhaus klinik alarmdaten disponent " +
		"sender recipient destination vehicle unit resource station hospital geocode user"
)

// emptyNames say nothing of their own, so that the block around such a field names it.
const emptyNames = "name value wert text complete code label bezeichnung"

// placeholders stand where the sender has no value, as do signs and zeros.
const placeholders = "unbekannt unknown keine kein ohne none null na ka nn tbd test"

// isPlaceholder reports whether a text says only that there is no value.
func isPlaceholder(text string) bool {
	name := plainName(text)
	return strings.Trim(name, "0x") == "" || has(placeholders, name)
}

// consistsOf reports whether a name is made of words alone, but for endings and numbers.
// So "einsatzdaten" is about the incident, and "einsatzleiter" is not.
func consistsOf(words, name string) bool {
	name = strings.TrimLeftFunc(name, unicode.IsDigit)
	if name == "" || has("s e n en es list liste", name) {
		return true
	}
	// No name of a block is longer, and the search below must stay short.
	const longest = 40
	return len(name) <= longest && slices.ContainsFunc(strings.Fields(words), func(word string) bool {
		rest, found := strings.CutPrefix(name, word)
		return found && (consistsOf(words, rest) || strings.HasPrefix(rest, "s") && consistsOf(words, rest[1:]))
	})
}

// has reports whether a list of words has that word.
func has(words, word string) bool { return slices.Contains(strings.Fields(words), word) }

// beginsWith reports whether a name begins with one of words.
func beginsWith(words, name string) bool {
	return slices.ContainsFunc(strings.Fields(words), func(word string) bool { return strings.HasPrefix(name, word) })
}

// plainName is what the spellings of a key have in common: "Haus-Nr." is "hausnr".
func plainName(key string) string {
	key = strings.NewReplacer("ä", "ae", "ö", "oe", "ü", "ue", "ß", "ss").Replace(strings.ToLower(key))
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, key)
}

func isUsualName(name string) bool {
	return slices.ContainsFunc([]names{streetNames(), addressNames(), townNames(), idNames(), keywordNames(), timeNames()}, func(n names) bool {
		return has(n.plain+" "+n.likely, name)
	})
}
