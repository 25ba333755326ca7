package adminapi

import (
	"regexp"
	"slices"
)

// Cause is the code of a usual reason for a failure. It is empty for a rare one.
type Cause string

// knownCause tells a cause by the words of its reason. Reasons are stored as text,
// by older releases too, so the code is found when one is read.
type knownCause struct {
	code            Cause
	words           *regexp.Regexp
	english, german string
}

func known(code Cause, words, english, german string) knownCause {
	return knownCause{code, regexp.MustCompile(words), english, german}
}

// The first that fits counts, so what became of a message stands before the answer that led to it.
var knownCauses = []knownCause{
	known("not_fetched", `did not fetch it`,
		"The destination did not fetch it in time.", "Der Empfänger hat sie nicht rechtzeitig abgeholt."),
	known("outcome_unknown", `^outcome unknown`,
		"It was sent but never confirmed, so it may have arrived. Ask the destination.", "Sie wurde gesendet, aber nie bestätigt, kann also angekommen sein. Fragen Sie beim Empfänger nach."),
	known("not_handed_on", `could not be handed on`,
		"The way to the destination was down until the timeout ran out.", "Der Weg zum Empfänger war bis zum Ablauf der Frist gestört."),
	known("station_not_told", `no rule that tells the station`,
		"A station's message did not arrive, and the mapping cannot tell it so. Call the station.", "Die Nachricht einer Station kam nicht an, und das Mapping kann es ihr nicht melden. Rufen Sie die Station an."),
	known("unknown_address", `unknown address|has no address in this network|is not a station of this network`,
		"The mapping does not know this address. Add it under addresses.", "Das Mapping kennt diese Adresse nicht. Tragen Sie sie unter addresses ein."),
	known("no_rule", `no rule matches`,
		"No rule of the mapping takes this message.", "Keine Regel des Mappings passt auf diese Nachricht."),
	known("wrong_charset", `is not in the charset|cannot be written in the charset`,
		"The text does not fit the charset that the rule names.", "Der Text passt nicht zum Zeichensatz der Regel."),
	known("unreadable", `the payload cannot be read as`,
		"The payload is not in the format that the rule expects.", "Der Inhalt hat nicht das Format, das die Regel erwartet."),
	known("too_old", `is too old|retained message`,
		"The message is old, or of unknown age. Replay it only if it is still current.", "Die Nachricht ist alt oder ihr Alter ist unbekannt. Senden Sie sie nur erneut, wenn sie noch aktuell ist."),
	known("possible_echo", `may be a repeated echo`,
		"It may be an echo of the gateway's own message.", "Sie kann ein Echo einer Nachricht des Gateways sein."),
	known("too_large", `bytes, more than the limit|larger than the limit`,
		"The message is larger than the limit.", "Die Nachricht ist größer als erlaubt."),
	known("invalid_data", `the result is not a valid|^refused: payload\.data`,
		"A required field is missing, or a value is not allowed in UCRI2.", "Ein Pflichtfeld fehlt, oder ein Wert ist in UCRI2 nicht erlaubt."),
	known("bad_time", `is not a time|date or time that does not exist|does not fit the pattern`,
		"A date or time cannot be read.", "Ein Datum oder eine Uhrzeit ist nicht lesbar."),
	known("rule_failed", `(^|: )rule "`,
		"A rule of the mapping fails on this message.", "Eine Regel des Mappings scheitert an dieser Nachricht."),
	known("unknown_destination", `does not deliver to|destination was removed`,
		"The gateway has no way to this destination.", "Das Gateway kennt keinen Weg zu diesem Empfänger."),
	known("unsupported_message", `^refused: .*does not support`,
		"The destination cannot receive this kind of message.", "Der Empfänger kann diese Art von Nachricht nicht empfangen."),
	known("queue_full", `waiting messages for this destination`,
		"Too many messages wait for this destination.", "Auf diesen Empfänger warten zu viele Nachrichten."),
	known("wrong_signature", `^wrong signature`,
		"The signature is missing or wrong. Compare the sender's key.", "Die Signatur fehlt oder ist falsch. Vergleichen Sie den Schlüssel des Absenders."),
	known("peer_refused", `destination's UCRM (refused|could not deliver)`,
		"The destination's UCRM refused it, or could not deliver it.", "Das UCRM des Empfängers hat sie abgelehnt oder konnte sie nicht zustellen."),
	known("broker_refused", `the broker (refuses the message|hangs up on this message)`,
		"The broker refuses this message.", "Der Broker lehnt diese Nachricht ab."),
	known("damaged", `damaged in the store`,
		"It was damaged in the store. Have it sent again.", "Sie wurde in der Datenbank beschädigt. Lassen Sie sie neu senden."),
	known("client_login_fails", `^its login as`,
		"Its login here is refused. Compare the password and the certificate.", "Die Anmeldung dieser Leitstelle wird abgelehnt. Vergleichen Sie Passwort und Zertifikat."),
	known("certificate", `x509: |tls: `,
		"TLS fails, most often over a certificate.", "TLS scheitert, meist an einem Zertifikat."),
	known("login_refused", `(?i)not authori[sz]ed|bad user ?name or password|(HTTP|answers) 401|check the credentials|SASL|code 475`,
		"The other side refuses the gateway's login.", "Die Gegenstelle lehnt die Anmeldung des Gateways ab."),
	known("http_error", `(HTTP|answers) [345]\d\d`,
		"The other side answers with an HTTP error.", "Die Gegenstelle antwortet mit einem HTTP-Fehler."),
	known("connection_refused", `connection refused|actively refused`,
		"Nothing listens at this address. Is the service running?", "Unter dieser Adresse antwortet kein Dienst. Läuft er?"),
	known("unknown_host", `no such host|server misbehaving`,
		"The host's name cannot be resolved.", "Der Hostname lässt sich nicht auflösen."),
	known("no_answer", `i/o timeout|deadline exceeded|no answer in time|no route to host|network is unreachable`,
		"The other side does not answer. Check the line and the packet filter.", "Die Gegenstelle antwortet nicht. Prüfen Sie Leitung und Paketfilter."),
	known("connection_lost", `connection reset|broken pipe|\bEOF\b`,
		"The other side has closed the connection.", "Die Gegenstelle hat die Verbindung beendet."),
	known("not_connected", `not connected`,
		"The network is not connected.", "Das Netz ist getrennt."),
	known("unserved", `^no node serves it`,
		"No node serves it at the moment.", "Zurzeit ist kein Knoten dafür zuständig."),
}

// CauseOf returns the code of a reason.
func CauseOf(reason string) Cause {
	if i := slices.IndexFunc(knownCauses, func(c knownCause) bool { return c.words.MatchString(reason) }); i >= 0 {
		return knownCauses[i].code
	}
	return ""
}

// Text explains the cause in a sentence or two. It is empty for an unknown one.
func (c Cause) Text(l Language) string {
	switch i := slices.IndexFunc(knownCauses, func(k knownCause) bool { return k.code == c }); {
	case i < 0:
		return ""
	case l == German:
		return knownCauses[i].german
	default:
		return knownCauses[i].english
	}
}
