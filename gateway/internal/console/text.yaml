# Every text of the console, as a format for fmt.Sprintf. A key that ends in .one is the singular.

other.code: {en: de, de: en}
other.language: {en: Deutsch, de: English}
skip: {en: Skip to the content, de: Zum Inhalt springen}
menu: {en: Main menu, de: Hauptmenü}
logout: {en: Log out, de: Abmelden}
cancel: {en: Cancel, de: Abbrechen}
search: {en: Search, de: Suchen}
search.label: {en: "Number, name or id", de: "Nummer, Name oder ID"}

title.login: {en: Log in, de: Anmelden}
title.overview: {en: Overview, de: Übersicht}
title.messages: {en: Messages, de: Nachrichten}
title.letters: {en: Dead letters, de: Unzustellbares}
title.letter: {en: Dead letter, de: Unzustellbare Nachricht}
title.decision: {en: Dead letters, de: Unzustellbares}
title.losses: {en: Losses, de: Verluste}
title.reload: {en: Reload the configuration, de: Konfiguration neu laden}
title.graphs: {en: Traffic, de: Verkehr}
title.addresses: {en: Addresses, de: Adressen}
title.playground: {en: Playground, de: Mapping-Test}
title.audit: {en: Audit, de: Protokoll}
title.denied: {en: Not allowed, de: Keine Berechtigung}
title.error: {en: Error, de: Fehler}

# Words that several pages use
actor: {en: Who, de: Wer}
ago: {en: "%s ago", de: "vor %s"}
cause: {en: Cause, de: Ursache}
cause.code: {en: Cause code, de: Ursachencode}
file: {en: File, de: Datei}
from: {en: From, de: Von}
header: {en: Header, de: Header}
incident: {en: Incident, de: Einsatz}
key: {en: Key, de: Schlüssel}
message: {en: Message, de: Nachricht}
message.id: {en: Message id, de: Nachrichten-ID}
message.legacy: {en: Legacy message, de: Nachricht aus dem Altnetz}
name: {en: Name, de: Name}
none: {en: None configured, de: Keine eingerichtet}
number: {en: No., de: Nr.}
party.unknown: {en: unknown, de: unbekannt}
reason: {en: Reason, de: Grund}
receipt.for: {en: Receipt for, de: Quittung zu}
reference: {en: Legacy number, de: Nummer im Altnetz}
rule: {en: Rule, de: Regel}
state: {en: State, de: Zustand}
time: {en: Time, de: Zeit}
to: {en: To, de: An}
topic: {en: Topic, de: Topic}

kind.network: {en: Network, de: Netz}
kind.peer: {en: Peer, de: Partner-UCRM}
kind.hub: {en: Hub, de: Hub}
kind.client: {en: Client API, de: Client-API}
kind.gateway: {en: Gateway, de: Gateway}

state.ready: {en: Ready, de: Bereit}
state.unready: {en: Not ready, de: Nicht bereit}
state.connected: {en: Connected, de: Verbunden}
state.disconnected: {en: Not connected, de: Getrennt}
state.unknown: {en: Unknown, de: Unbekannt}
state.online: {en: Online, de: Online}
state.offline: {en: Offline, de: Offline}
state.open: {en: Open, de: Offen}
state.replayed: {en: Replayed, de: Erneut gesendet}
state.discarded: {en: Discarded, de: Verworfen}
state.handled: {en: Handled, de: Erledigt}
state.accepted: {en: Waiting, de: Wartet}
state.waiting: {en: Waiting, de: Wartet}
state.forwarded: {en: With the peer, de: Beim Partner}
state.delivered: {en: Delivered, de: Zugestellt}
state.expired: {en: Expired, de: Abgelaufen}
state.dead_letter: {en: Dead letter, de: Unzustellbar}
state.duplicate: {en: Duplicate, de: Duplikat}
state.late_receipt: {en: Late receipt, de: Späte Quittung}
state.receipt: {en: Receipt, de: Quittung}
state.viewed: {en: Viewed, de: Angesehen}
state.login_failed: {en: Login failed, de: Anmeldung abgelehnt}
state.maps: {en: Translates, de: Wird übersetzt}
state.fails: {en: Fails, de: Scheitert}

step.accepted: {en: Accepted, de: Angenommen}
step.duplicate: {en: Recognised as a duplicate, de: Als Duplikat erkannt}
step.retried: {en: Could not be handed on, de: Übergabe fehlgeschlagen}
step.forwarded: {en: Handed to the peer, de: An den Partner übergeben}
step.delivered: {en: Delivered, de: Zugestellt}
step.receipt_delivered: {en: The receipt was handed over, de: Quittung übergeben}
step.expired: {en: Expired, de: Abgelaufen}
step.dead_letter: {en: Became a dead letter, de: Als unzustellbar abgelegt}
step.late_receipt: {en: A receipt came late, de: Quittung kam zu spät}
step.gap: {en: A gap in what was heard, de: Lücke im Empfang}
step.session_lost: {en: The broker lost the session, de: Der Broker hat die Sitzung verloren}
step.login: {en: Logged in, de: Angemeldet}
step.login_failed: {en: Login failed, de: Anmeldung abgelehnt}
step.viewed: {en: Viewed, de: Angesehen}
step.replayed: {en: Replayed, de: Erneut gesendet}
step.discarded: {en: Discarded, de: Verworfen}
step.handled: {en: Marked as handled, de: Als erledigt markiert}
step.backed_up: {en: Made a backup, de: Sicherung erstellt}
step.captured: {en: Captured payloads, de: Nutzdaten mitgeschnitten}
step.reloaded: {en: Configuration reloaded, de: Konfiguration neu geladen}

# Errors
error.not_found: {en: Not found, de: Nicht gefunden}
advice.not_found: {en: "The address is wrong, or the record is past its retention.", de: "Die Adresse ist falsch, oder die Aufbewahrungsfrist des Eintrags ist abgelaufen."}
error.forbidden: {en: The form was refused, de: Das Formular wurde abgelehnt}
advice.forbidden: {en: "It came from another site or an earlier login. Nothing was changed. Open the page again.", de: "Es stammt von einer anderen Website oder einer früheren Anmeldung. Nichts wurde geändert. Öffnen Sie die Seite erneut."}
error.bad_request: {en: The input is not usable, de: Die Eingabe ist nicht verwendbar}
advice.bad_request: {en: Nothing was changed., de: Nichts wurde geändert.}
error.unavailable: {en: The store does not answer, de: Die Datenbank antwortet nicht}
advice.unavailable: {en: "The overview still works, and says more.", de: "Die Übersicht funktioniert weiter und zeigt mehr."}

# Login
role.viewer: {en: viewer, de: Betrachter}
role.operator: {en: operator, de: Bediener}
role.admin: {en: admin, de: Administrator}
denied: {en: "This needs the role “%s”, and yours is “%s”. Nothing was changed.", de: "Dazu ist die Rolle „%s“ nötig, Ihre ist „%s“. Nichts wurde geändert."}
login.lead: {en: The console of this UCRI2 gateway., de: Die Konsole dieses UCRI2-Gateways.}
login.user: {en: User name, de: Benutzername}
login.password: {en: Password, de: Passwort}
login.provider: {en: "Log in with %s", de: "Mit %s anmelden"}
refusal.forbidden: {en: "You are in no group that has a role here. Ask an administrator.", de: "Sie sind in keiner Gruppe, die hier eine Rolle hat. Wenden Sie sich an einen Administrator."}
refusal.bad_request: {en: "This login took too long, or was started at another address. Try again from here.", de: "Diese Anmeldung hat zu lange gedauert oder begann unter einer anderen Adresse. Versuchen Sie es von hier noch einmal."}
refusal.provider_down:
  en: Central logins cannot be checked now, and the gateway's log says why. Local logins still work.
  de: Zentrale Anmeldungen lassen sich gerade nicht prüfen; den Grund nennt das Log des Gateways. Lokale Zugänge funktionieren weiter.
refusal.unauthorized: {en: The user name or the password is wrong., de: Benutzername oder Passwort ist falsch.}
refusal.unavailable: {en: "Too many logins from this address have failed. Wait, and try again.", de: Von dieser Adresse sind zu viele Anmeldungen fehlgeschlagen. Versuchen Sie es gleich noch einmal.}
login.none: {en: "There are no logins yet. Add one under “admins” in the configuration, and reload.", de: "Es gibt noch keine Zugänge. Tragen Sie in der Konfiguration einen unter „admins“ ein und laden Sie sie neu."}

# Overview
live.stale: {en: The gateway does not answer. What you see is out of date., de: Das Gateway antwortet nicht. Die Anzeige ist veraltet.}
live.pause: {en: Pause the live view, de: Aktualisierung anhalten}
moment.of: {en: "As of %s", de: "Stand %s"}
reloaded: {en: "The configuration was reloaded at %s.", de: "Die Konfiguration wurde am %s neu geladen."}
picture: {en: Connections, de: Verbindungen}
networks: {en: Legacy networks, de: Altnetze}
hubs: {en: Hubs, de: Hubs}
peers: {en: Peers, de: Partner-UCRMs}
clients: {en: Control rooms, de: Leitstellen}
summary.connected: {en: Connected, de: Verbunden}
summary.store: {en: Store, de: Datenbank}
summary.waiting: {en: Waiting, de: Wartend}
link.since: {en: "for %s", de: "seit %s"}
link.empty: {en: Nothing waiting, de: Nichts wartet}
link.waiting: {en: "%d messages waiting, the oldest for %s", de: "%d Nachrichten warten, die älteste seit %s"}
link.waiting.one: {en: "%d message waiting for %s", de: "%d Nachricht wartet seit %s"}
link.letters: {en: "%d dead letters", de: "%d unzustellbar"}
link.letters.one: {en: "%d dead letter", de: "%d unzustellbar"}
link.backlog: {en: "still at the broker: %d", de: "noch beim Broker: %d"}
link.heard: {en: "Last heard %s ago", de: "Zuletzt empfangen vor %s"}
nodes: {en: Nodes, de: Knoten}
node.version: {en: Version, de: Version}
node.started: {en: Started, de: Gestartet}
node.holds: {en: Holds, de: Zuständig für}
node.self: {en: this one, de: dieser}
node.timers: {en: Timers, de: Zeitsteuerung}
node.standby: {en: "Nothing: it serves requests and stands by", de: "Nichts: bedient Anfragen und steht bereit"}
certificates: {en: Certificates, de: Zertifikate}
certificate.subject: {en: Subject, de: Ausgestellt für}
certificate.until: {en: Valid until, de: Gültig bis}

findings: {en: "%d things need attention", de: "%d Punkte brauchen Aufmerksamkeit"}
findings.one: {en: "%d thing needs attention", de: "%d Punkt braucht Aufmerksamkeit"}
findings.none: {en: "Everything is connected, and nothing is stuck.", de: "Alles ist verbunden, und nichts hängt fest."}
reload.failed: {en: "The reload failed, so the running configuration stays.", de: "Das Neuladen ist gescheitert, daher gilt die bisherige Konfiguration weiter."}
reload.restart: {en: These settings keep their old values until a restart., de: Diese Einstellungen behalten bis zu einem Neustart ihre alten Werte.}

# Losses
losses.lead:
  en: Expired messages, gaps and lost sessions. Nothing is left to replay, so call the sender, and note here what was done.
  de: Abgelaufene Nachrichten, Lücken und verlorene Sitzungen. Rufen Sie den Absender an, und vermerken Sie hier das Ergebnis.
losses.none: {en: There are no losses here., de: Hier liegt nichts.}
losses.select: {en: "Select loss %d", de: "Verlust %d auswählen"}
losses.note: {en: "What was done? The note goes into the audit trail, so keep patient data out of it.", de: "Was wurde unternommen? Der Vermerk steht im Protokoll, daher bitte keine Patientendaten."}
losses.note.example: {en: "Called the sender, who had telephoned", de: "Absender angerufen, telefonisch übergeben"}
losses.handle: {en: Mark selected as handled, de: Auswahl als erledigt markieren}
losses.handle.all: {en: Mark these and all older ones, de: Diese und alle älteren markieren}
losses.handled: {en: "%d losses were marked as handled.", de: "%d Verluste wurden als erledigt markiert."}
losses.handled.one: {en: "%d loss was marked as handled.", de: "%d Verlust wurde als erledigt markiert."}
losses.unchanged: {en: "No open loss was selected, so nothing has changed.", de: "Es war kein offener Verlust ausgewählt, daher hat sich nichts geändert."}

# Addresses
addresses.lead: {en: "The OID tree, and what the legacy networks call each participant.", de: "Der OID-Baum, und wie die Teilnehmer in den Altnetzen heißen."}
addresses.filter: {en: "OID, name or legacy address", de: "OID, Name oder Adresse im Altnetz"}
addresses.legacy: {en: Legacy address, de: Adresse im Altnetz}
addresses.via: {en: Reached through, de: Erreichbar über}
addresses.unlisted: {en: Not in the registry, de: Nicht in der Registry}
addresses.none: {en: No participant matches., de: Kein Teilnehmer passt.}
addresses.hidden: {en: "Not shown: %d more. Search to find them.", de: "Nicht angezeigt: %d weitere. Die Suche findet sie."}

# Messages and audit
messages.lead: {en: "The latest first. A part of a number or a name is enough to search.", de: "Die neuesten zuerst. Zum Suchen genügt ein Teil einer Nummer oder eines Namens."}
messages.found: {en: "%d messages for “%s”", de: "%d Nachrichten zu „%s“"}
messages.found.one: {en: "%d message for “%s”", de: "%d Nachricht zu „%s“"}
messages.none: {en: No message has passed yet., de: Es gab noch keine Nachricht.}
messages.unknown:
  en: No message matches. Try a shorter part of the number, or the sender's name, since one sent as UCRI2 may be known without its number. One that could not be read has no number, and is among the dead letters.
  de: Keine Nachricht passt. Versuchen Sie einen kürzeren Teil der Nummer oder den Namen des Absenders, denn bei UCRI2-Absendern ist die Nummer oft nicht bekannt. Eine unlesbare Nachricht hat keine Nummer und liegt unter „Unzustellbares“.
messages.newest: {en: Newest, de: Neueste}
messages.export: {en: Export as CSV, de: Als CSV exportieren}
filter: {en: Filters, de: Filter}
filter.since: {en: From, de: Ab}
filter.until: {en: Until, de: Bis}
filter.sender: {en: Sender, de: Absender}
filter.destination: {en: Destination, de: Empfänger}
filter.apply: {en: Apply, de: Anwenden}
filter.reset: {en: Reset, de: Zurücksetzen}
mistake.q: {en: "Search for one line of up to 255 characters that does not fit thousands of names.", de: "Suchen Sie nach einer Zeile mit bis zu 255 Zeichen, die nicht auf Tausende von Namen passt."}
mistake.state: {en: There is no such state. Choose one from the list., de: Diesen Zustand gibt es nicht. Wählen Sie einen aus der Liste.}
mistake.network: {en: There is no such network. Choose one from the list., de: Dieses Netz gibt es nicht. Wählen Sie eines aus der Liste.}
mistake.since: {en: "“From” is not a time such as 2026-07-04T12:05.", de: "„Ab“ ist keine Zeitangabe wie 2026-07-04T12:05."}
mistake.until: {en: "“Until” is not a time such as 2026-07-04T12:05.", de: "„Bis“ ist keine Zeitangabe wie 2026-07-04T12:05."}
mistake.sender: {en: "This names no sender. “Addresses” lists the names.", de: "So heißt kein Absender. Die Namen stehen unter „Adressen“."}
mistake.destination: {en: "This names no destination. “Addresses” lists the names.", de: "So heißt kein Empfänger. Die Namen stehen unter „Adressen“."}
mistake.before: {en: This page of the list does not exist., de: Diese Seite der Liste gibt es nicht.}
audit.lead: {en: "The latest logins, and who viewed, replayed or discarded what.", de: "Die letzten Anmeldungen, und wer was angesehen, erneut gesendet oder verworfen hat."}
audit.what: {en: What, de: Was}
audit.detail: {en: Detail, de: Einzelheiten}

# Graphs
graphs.lead: {en: "Messages by the time at which they ended, without receipts.", de: "Nachrichten nach dem Zeitpunkt ihres Abschlusses, ohne Quittungen."}
graphs.numbers: {en: As a table, de: Als Tabelle}
graphs.longest: {en: Longest delay, de: Längste Laufzeit}
span.day: {en: "The last 24 hours, by the hour", de: "Die letzten 24 Stunden, je Stunde"}
span.week: {en: "The last 7 days, by 6 hours", de: "Die letzten 7 Tage, je 6 Stunden"}
measure.delivered: {en: Delivered, de: Zugestellt}
measure.failed: {en: Expired or dead letter, de: Abgelaufen oder unzustellbar}
measure.delay: {en: Mean delay, de: Mittlere Laufzeit}
figure.delivered: {en: "%s in all", de: "insgesamt %s"}
figure.failed: {en: "%s in all", de: "insgesamt %s"}
figure.delay: {en: "the longest: %s", de: "die längste: %s"}

# Dead letters
letters.lead: {en: "Messages that did not arrive. Remove the cause, reload, and replay them.", de: "Nachrichten, die nicht ankamen. Ursache beheben, neu laden, erneut senden."}
letters.all: {en: All, de: Alle}
letters.none: {en: There are no dead letters here., de: Hier liegt nichts.}
letters.select: {en: "Select dead letter %d", de: "Nachricht %d auswählen"}
letters.select.all: {en: Select all on this page, de: Alle auf dieser Seite auswählen}
letters.replay: {en: Replay selected, de: Auswahl erneut senden}
letters.discard: {en: Discard selected…, de: Auswahl verwerfen …}
letters.older: {en: Older, de: Ältere}
letter: {en: "Dead letter %d", de: "Unzustellbare Nachricht %d"}
letter.open: {en: "Open dead letter %d", de: "Nachricht %d öffnen"}
letter.repeats: {en: "came %d more times", de: "kam noch %d-mal"}
letter.repeats.one: {en: "came %d more time", de: "kam noch %d-mal"}
letter.late: {en: past its timeout, de: Frist abgelaufen}
letter.told: {en: sender was told, de: Absender informiert}
told: {en: "The sender was already told that this failed (502).", de: "Dem Absender wurde der Fehlschlag schon gemeldet (502)."}
told.why:
  en: They may have handed the incident over by telephone, so a replay can cause a second dispatch. If in doubt, call them first.
  de: Er hat den Einsatz vielleicht telefonisch übergeben, daher kann erneutes Senden eine zweite Alarmierung auslösen. Fragen Sie im Zweifel erst nach.
letter.deadline: {en: Timeout, de: Frist}
letter.replay: {en: Replay, de: Erneut senden}
letter.discard: {en: Discard…, de: Verwerfen …}
letter.today: {en: With the current mapping, de: Mit dem aktuellen Mapping}
letter.details: {en: Details, de: Einzelheiten}
original: {en: Original, de: Original}
original.download: {en: "Download (%d bytes)", de: "Herunterladen (%d Bytes)"}
original.try: {en: Open in the playground, de: Im Mapping-Test öffnen}
original.withheld: {en: "It may hold patient data, so only operators and admins see it.", de: "Es kann Patientendaten enthalten, daher sehen es nur Bediener und Administratoren."}
original.noted: {en: "This may be patient data. The audit trail notes that you saw it.", de: "Dies können Patientendaten sein. Ihr Zugriff steht im Protokoll."}

decision.replay: {en: Replay, de: Erneut senden}
decision.discard: {en: Discard, de: Verwerfen}
decision.none: {en: No dead letter was selected., de: Es war nichts ausgewählt.}
decision.back: {en: Back to the dead letters, de: Zurück zur Liste}
confirm.replay: {en: "Send although the timeout has run out?", de: "Trotz abgelaufener Frist senden?"}
confirm.replay.why:
  en: The sender may have given up and handed the incident over by telephone. Sent now, it can cause a second dispatch. If in doubt, call the sender first.
  de: Der Absender hat den Einsatz vielleicht längst telefonisch übergeben. Jetzt gesendet, kann er eine zweite Alarmierung auslösen. Fragen Sie im Zweifel erst beim Absender nach.
confirm.replay.yes: {en: "Yes, send now", de: "Ja, jetzt senden"}
confirm.discard: {en: "Discard for good?", de: "Endgültig verwerfen?"}
confirm.discard.why: {en: A discarded message can never be replayed., de: Eine verworfene Nachricht lässt sich nie mehr senden.}
confirm.discard.yes: {en: "Yes, discard", de: "Ja, verwerfen"}
outcome.replay: {en: "Dead letter %d is on its way again.", de: "Nachricht %d ist wieder unterwegs."}
outcome.discard: {en: "Dead letter %d was discarded.", de: "Nachricht %d wurde verworfen."}
outcome.closed: {en: "Dead letter %d had already been dealt with.", de: "Nachricht %d war schon erledigt."}
outcome.not_found: {en: "Dead letter %d is gone.", de: "Nachricht %d gibt es nicht mehr."}
outcome.still_failing: {en: "Dead letter %d still fails, and stays open.", de: "Nachricht %d scheitert weiterhin und bleibt offen."}
outcome.unavailable: {en: "Dead letter %d could not be dealt with now. Trying again is safe.", de: "Nachricht %d ließ sich gerade nicht bearbeiten. Ein neuer Versuch ist gefahrlos."}
outcome.told: {en: "The station gets a new receipt once it has arrived.", de: "Die Station erhält eine neue Quittung, sobald sie angekommen ist."}
outcome.follow: {en: Follow the message, de: Nachricht verfolgen}

# Playground
playground.lead: {en: "See what the running mapping, or an edited copy of it, makes of a payload. Nothing is sent or stored.", de: "Zeigt, was das laufende Mapping oder eine bearbeitete Kopie aus einer Nachricht macht. Nichts wird gesendet oder gespeichert."}
playground.none: {en: No legacy network is configured., de: Es ist kein Altnetz eingerichtet.}
playground.direction: {en: Direction, de: Richtung}
playground.inbound: {en: Legacy → UCRI2, de: Altnetz → UCRI2}
playground.outbound: {en: UCRI2 → legacy, de: UCRI2 → Altnetz}
playground.more: {en: Key and headers, de: Schlüssel und Header}
playground.headers: {en: "Headers, each as name: value", de: "Header, je Zeile Name: Wert"}
playground.payload.inbound: {en: Payload, de: Inhalt}
playground.payload.outbound: {en: "Data, as JSON", de: "Daten als JSON"}
playground.file: {en: "Or a file, which keeps its exact bytes and charset", de: "Oder eine Datei, die ihre Bytes und ihren Zeichensatz behält"}
playground.try: {en: Translate, de: Übersetzen}
playground.result: {en: Result, de: Ergebnis}
playground.empty: {en: "Paste a payload, and choose Translate.", de: "Fügen Sie eine Nachricht ein und wählen Sie „Übersetzen“."}
editor.open: {en: Edit a copy of the mapping, de: Eine Kopie des Mappings bearbeiten}
editor.label: {en: "Copy of %s. It is kept only on this page.", de: "Kopie von %s. Sie bleibt nur auf dieser Seite erhalten."}
editor.base: {en: "It extends %s", de: "Es erweitert %s"}
editor.download: {en: Download the mapping, de: Mapping herunterladen}
editor.reset: {en: Discard my edits, de: Änderungen verwerfen}
editor.edited: {en: This result is that of your copy. The running mapping is unchanged., de: Dieses Ergebnis stammt von Ihrer Kopie. Das laufende Mapping ist unverändert.}
editor.broken: {en: Your copy has mistakes. The running mapping is unchanged., de: Ihre Kopie enthält Fehler. Das laufende Mapping ist unverändert.}
explain.title: {en: Explanation, de: Erklärung}
explain.missing: {en: Not found in the payload, de: In der Nachricht nicht gefunden}
explain.near_miss: {en: "Perhaps you mean", de: "Gemeint ist vielleicht"}
explain.unread: {en: "In the payload, but not read by any rule", de: "In der Nachricht, aber von keiner Regel gelesen"}
explain.origins: {en: Where each value came from, de: Woher jeder Wert stammt}
explain.item: {en: "item %d", de: "Eintrag %d"}
explain.fixed: {en: fixed in the mapping, de: im Mapping festgelegt}
explain.empty: {en: "Left out, as this gives nothing:", de: "Entfällt, da dies nichts ergibt:"}
explain.more: {en: "And %d more.", de: "Und %d weitere."}
dry_run.ignored: {en: The rule ignores such messages on purpose., de: Die Regel übergeht solche Nachrichten absichtlich.}
dry_run.inside: {en: "It goes from station to station, so the gateway leaves it alone.", de: "Sie geht von Station zu Station, daher lässt das Gateway sie unberührt."}
dry_run.salvaged: {en: "Salvaged: these parts are faulty, and the message goes out all the same", de: "Gerettet: Diese Teile sind fehlerhaft, die Nachricht geht trotzdem hinaus"}
dry_run.kept_in: {en: the text is kept in, de: der Text steht in}
dry_run.transliterated: {en: "Characters replaced because the charset lacks them: %d", de: "Zeichen ersetzt, die dem Zeichensatz fehlen: %d"}
