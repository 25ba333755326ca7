package adminapi

import (
	"regexp"
	"slices"
)

// Cause is the code of a usual reason for a failure. It is empty for a rare one.
type Cause string

// Salvaged is the one cause that is no failure: the message went out without a faulty part.
const Salvaged Cause = "salvaged"

// knownCause tells a cause by the words of its reason. Reasons are stored as text,
// by older releases too, so the code is found when one is read, and old words must stay.
// A test holds the words against the source code.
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
	known(Salvaged, `^salvaged: `,
		"A part was faulty, and the message went out without it. Its text is in a remark, if it had any.", "Ein Teil war fehlerhaft, die Nachricht ging ohne ihn hinaus. Sein Text steht, falls vorhanden, in einer Bemerkung."),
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
	known("sender_not_allowed", `may not speak as the station|is not under imap\.allow`,
		"This sender is not allowed to send it.", "Dieser Absender ist dafür nicht zugelassen."),
	known("no_rule", `no rule matches`,
		"No rule of the mapping takes this message.", "Keine Regel des Mappings passt auf diese Nachricht."),
	known("unclaimed_file", `no rule is for`,
		"No rule of the mapping takes a file in the inbox.", "Keine Regel des Mappings passt auf eine Datei im Eingang."),
	known("scan", `\ba scan\b`,
		"It is a picture without text. Read it yourself.", "Sie ist ein Bild ohne Text. Lesen Sie sie selbst."),
	known("unfinished", `the message is unfinished|begun and not finished`,
		"The message broke off before its end. Have it sent again.", "Die Nachricht brach vor ihrem Ende ab. Lassen Sie sie neu senden."),
	known("cannot_fetch", `stays in the (inbox|mailbox), and is`,
		"The file or mail cannot be fetched. The gateway keeps trying.", "Die Datei oder E-Mail lässt sich nicht abholen. Das Gateway versucht es weiter."),
	known("wrong_charset", `is not in the charset|cannot be written in the charset`,
		"The text does not fit the charset that the rule names.", "Der Text passt nicht zum Zeichensatz der Regel."),
	known("unreadable", `the payload cannot be read as`,
		"The payload is not in the format that the rule expects.", "Der Inhalt hat nicht das Format, das die Regel erwartet."),
	known("too_old", `is too old|retained message`,
		"The message is old, or of unknown age. Replay it only if it is still current.", "Die Nachricht ist alt oder ihr Alter ist unbekannt. Senden Sie sie nur erneut, wenn sie noch aktuell ist."),
	known("possible_echo", `may be a repeated echo`,
		"It may be an echo of the gateway's own message.", "Sie kann ein Echo einer Nachricht des Gateways sein."),
	known("possible_repeat", `flags this as delivered before`,
		"It may be a repeat of an older version. Replay it only if it is still current.", "Sie kann die Wiederholung eines älteren Stands sein. Senden Sie sie nur erneut, wenn sie noch aktuell ist."),
	known("too_large", `bytes, more than the limit|larger than the limit|_bytes allows|raise max_message_bytes|too large|a datagram holds`,
		"The message is larger than the limit.", "Die Nachricht ist größer als erlaubt."),
	known("invalid_data", `the result is not a valid|^refused( on arrival)?: payload\.data`,
		"A required field is missing, or a value is not allowed in UCRI2.", "Ein Pflichtfeld fehlt, oder ein Wert ist in UCRI2 nicht erlaubt."),
	known("bad_time", `is not a time|date or time that does not exist|does not fit the pattern`,
		"A date or time cannot be read.", "Ein Datum oder eine Uhrzeit ist nicht lesbar."),
	known("rule_failed", `(^|: )rule "`,
		"A rule of the mapping fails on this message.", "Eine Regel des Mappings scheitert an dieser Nachricht."),
	known("unknown_destination", `does not deliver to|destination was removed`,
		"The gateway has no way to this destination.", "Das Gateway kennt keinen Weg zu diesem Empfänger."),
	known("unsupported_message", `^refused( on arrival)?: .*does not support`,
		"The destination cannot receive this kind of message.", "Der Empfänger kann diese Art von Nachricht nicht empfangen."),
	known("queue_full", `waiting messages for this destination`,
		"Too many messages wait for this destination.", "Auf diesen Empfänger warten zu viele Nachrichten."),
	known("wrong_signature", `^wrong signature`,
		"The signature is missing or wrong. Compare the sender's key.", "Die Signatur fehlt oder ist falsch. Vergleichen Sie den Schlüssel des Absenders."),
	known("peer_refused", `destination's UCRM (refused|could not deliver)`,
		"The destination's UCRM refused it, or could not deliver it.", "Das UCRM des Empfängers hat sie abgelehnt oder konnte sie nicht zustellen."),
	known("broker_refused", `the broker (refuses the message|hangs up on this message|does not take the message)`,
		"The broker refuses this message.", "Der Broker lehnt diese Nachricht ab."),
	known("no_subscriber", `nobody subscribes to the topic`,
		"Nobody subscribes to the topic, so the broker has dropped it.", "Niemand hat das Topic abonniert, daher hat der Broker sie verworfen."),
	known("station_refused", `the other side has rejected the message`,
		"The other side has rejected this message.", "Die Gegenstelle hat diese Nachricht abgelehnt."),
	known("cannot_send", `so it cannot send|cannot publish; add`,
		"This network is set up only to receive.", "Dieses Netz ist nur für den Empfang eingerichtet."),
	known("damaged", `damaged in the store`,
		"It was damaged in the store. Have it sent again.", "Sie wurde in der Datenbank beschädigt. Lassen Sie sie neu senden."),
	known("client_login_fails", `^its login as`,
		"Its login here is refused. Compare the password and the certificate.", "Die Anmeldung dieser Leitstelle wird abgelehnt. Vergleichen Sie Passwort und Zertifikat."),
	known("client_id_taken", `give each its own client_id`,
		"Another client uses the same client_id at the broker.", "Ein anderer Client nutzt beim Broker dieselbe client_id."),
	known("folder_missing", `create it, or mount its share`,
		"The folder does not exist. Is its share mounted?", "Der Ordner existiert nicht. Ist die Freigabe eingebunden?"),
	known("cannot_listen", `give a free port`,
		"The gateway cannot open this port.", "Das Gateway kann diesen Port nicht öffnen."),
	known("host_key", `is not the known one`,
		"The server shows another host key than the known one.", "Der Server zeigt einen anderen Hostschlüssel als den bekannten."),
	known("certificate", `x509: |tls: |is revoked in crl_file`,
		"TLS fails, most often over a certificate.", "TLS scheitert, meist an einem Zertifikat."),
	known("login_refused", `(?i)not authori[sz]ed|bad user ?name or password|(HTTP|answers) 401|check the credentials|check username|login (is|was) refused|refuses the login|SASL authentication|code 475`,
		"The other side refuses the gateway's login.", "Die Gegenstelle lehnt die Anmeldung des Gateways ab."),
	known("mail_refused", `: it answers [45]\d\d`,
		"The mail server refuses it.", "Der Mailserver lehnt sie ab."),
	known("http_error", `(HTTP|HTTP status|answers) [345]\d\d`,
		"The other side answers with an HTTP error.", "Die Gegenstelle antwortet mit einem HTTP-Fehler."),
	known("connection_refused", `connection refused|actively refused`,
		"Nothing listens at this address. Is the service running?", "Unter dieser Adresse antwortet kein Dienst. Läuft er?"),
	known("unknown_host", `no such host|server misbehaving`,
		"The host's name cannot be resolved.", "Der Hostname lässt sich nicht auflösen."),
	known("no_answer", `i/o timeout|deadline exceeded|no answer in time|does not answer|did not come in time|nothing has come for|no route to host|network is unreachable`,
		"The other side does not answer. Check the line and the packet filter.", "Die Gegenstelle antwortet nicht. Prüfen Sie Leitung und Paketfilter."),
	known("connection_lost", `connection reset|forcibly closed|broken pipe|\bEOF\b|closed the connection|lost the connection`,
		"The other side has closed the connection.", "Die Gegenstelle hat die Verbindung beendet."),
	known("not_connected", `not connected|nobody is connected`,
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
