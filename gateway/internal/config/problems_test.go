package config

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestEachMistakeGivesOneProblemWithItsPlace(t *testing.T) {
	const (
		password = `password: "${ELS_ESSEN_PASSWORD}"`
		admin    = `admin: {address: "127.0.0.1:9090", plaintext: true}`
		url      = "https://127.0.0.1:9444"
	)
	for _, c := range []struct{ old, replacement, want string }{
		{"version: 1", "version: 2", "2:10: this release reads only version 1"},
		{"oid: 1.2.3.4.5.0", "oid: 1.2.x", `3:6: oid: "1.2.x" is not an OID`},
		{"name: Gateway Nord", "nahme: Gateway Nord", `4:1: unknown key "nahme"; did you mean "name"?`},
		{"data_dir: data", "data_dir: gateway.yaml", "6:11: gateway.yaml is a file"},
		{"data_dir: data", "store: mysql://u:geheim@db/x", "6:8: store is not a PostgreSQL URL"},
		{"data_dir: data", "limits: {max_waiting: 0}", "6:23: max_waiting is out of range"},
		{"data_dir: data", "limits: {max_request_bytes: 1.5MB}", "6:29: max_request_bytes: this is not a size"},
		{"data_dir: data", "retention: {audit: 0d}", "6:20: audit would be kept for no time"},
		{"data_dir: data", "log: {level: warning}", "6:14: level has an unknown value"},
		{"[apps]", "[absent]", "8:14: "},
		{"keys/signing.pem", "secrets/admin", "10:21: secrets/admin: the key is neither PEM nor a JWK"},
		{"keys/signing.pem", "keys/els-essen.pub.pem", "10:21: keys/els-essen.pub.pem holds a public key"},
		{"keys/els-essen.pub.pem", "keys/signing.pem", "28:15: keys/signing.pem holds a private key"},
		{"data_dir: data", "store: postgres://u:geheim@db/x?sslmode=on", "6:8: the PostgreSQL URL cannot be used"},
		{"data_dir: data", "store: postgres://u:a@geheim@db/x", "6:8: the PostgreSQL URL cannot be used"},
		{"data_dir: data", "store: postgres://u:1/geheim@db/x", "6:8: the PostgreSQL URL cannot be used"},
		{"  - oid: 1.2.3.4.5.6", "    oid: 1.2.3.4.5.6", "24:5: participants must be a list"},
		{"  - oid: 1.2.3.4.5.6", "  - oid: 1,2", `24:10: oid: "1,2" is not an OID`},
		{password, "password: ${ELS_ESSEN_PASSWORD}", "32:1: inside {…} and […], a value with ${…} needs quotes"},
		{password, "password: $2a$10$" + strings.Repeat("x", 53), "32:37: this password is a bcrypt hash"},
		{"address: 127.0.0.1:8443", `address: "*:8443"`, "14:14: this is not an address to listen on"},
		{"address: 127.0.0.1:8443", "address: 8443", "14:14: this is not an address to listen on"},
		{"key_file: tls/server.key}", "key_file: tls/client.key}", "15:48: tls/client.key is not usable"},
		{"# trusted_proxies: [127.0.0.1/32]", "trusted_proxies: [proxy]", `19:23: an entry of trusted_proxies: "proxy" is not an IP address`},
		{"# role_header", "role_header", "20:18: the role header is believed only from trusted_proxies"},
		{admin, `admin: {address: "127.0.0.1:9090"}`, "21:10: the listener has no tls"},
		{admin, `admin: {address: ":9090", plaintext: true}`, "21:40: plaintext would expose"},
		{admin, `admin: {address: "127.0.0.1:8443", plaintext: true}`, "21:20: another listener has the address"},
		{admin, `admin: {address: "localhost:8443", plaintext: true}`, "21:20: another listener has this port, as 127.0.0.1:8443"},
		{"address: 127.0.0.1:9443", `address: ":8443"`, "17:14: another listener has this port"},
		{"notification_text/1.0", "notification_txt/1.0", `26:35: unknown app "notification_txt/1.0"; did you mean "notification_text/1.0"?`},
		{"1.0/completion", "1.0/complete", `27:19: "incident_transfer/1.0/complete" is not a message of this participant's apps; did you mean`},
		{"keys/els-essen.pub.pem", "keys/absent.pem", "28:15: keys/absent.pem: "},
		{"ELS_ESSEN_PASSWORD", "UCRIGW_TEST_UNSET", "32:37: the environment variable UCRIGW_TEST_UNSET is not set"},
		{password, `password: "${geheim wort"`, "32:37: ${ must be followed by the name"},
		{password, `password: ""`, "32:37: the password is missing or empty"},
		{password, `passwort: geheim`, `32:27: unknown key "passwort"; did you mean "password"?`},
		{password, `password_hash: geheim`, "32:42: this is not a bcrypt hash"},
		{password, `password: geheim, password_file: secrets/admin`, "32:60: password and password_file are both given"},
		{"oids: [1.2.3.4.5.6]", "oids: [1.2.3.4.5.7]", "32:69: 1.2.3.4.5.7 is not a participant"},
		{"admins:", "admins:\n  - {username: admin, password: geheim}", `36:16: the user name "admin" is already given in line 35`},
		{"oid: 1.2.3.4.5.1", "oid: 1.2.3.4.5.6", "38:10: the OID 1.2.3.4.5.6 is already that of a participant in line 24"},
		{"oid: 1.2.3.4.5.1", "oid: 1.2.3.4.5.20.7", `38:10: the OID 1.2.3.4.5.20.7 lies in the subtree 1.2.3.4.5.20 of the network "nord"`},
		{url, "https://nord:geheim@127.0.0.1", "39:10: the URL holds a login"},
		{url, "ucrm.example.org", "39:10: this is not the URL of a P2P API"},
		{url, "http://127.0.0.1", "39:10: tls has no effect"},
		{"[1.2.3.4.5.30]", "[1.2.3.4.5.21.1]", `43:16: the subtree 1.2.3.4.5.21.1 overlaps with 1.2.3.4.5.21 of the network "west"`},
		{"[1.2.3.4.5.30]", "[1.3, 1.3]", "43:21: the subtree 1.3 overlaps with the one in line 43"},
		{"    account:", "    token_lifetime: 0s\n    account:", "41:21: token_lifetime is out of range"},
		{"type: mqtt", "type: MQTT", `50:13: unknown adapter type "MQTT"; did you mean "mqtt"?`},
		{"client_id:", "clientid:", `52:7: unknown key "clientid"; did you mean "client_id"?`},
		{"tcp://127.0.0.1:1883", "tcp://broker.example.org:1883", "51:17: "},
		{"name: west", "name: nord", `53:11: the network name "nord" is already given in line 47`},
		{"west-kafka.yaml", "nord-mqtt.yaml", `54:14: the subtree 1.2.3.4.5.20 overlaps with 1.2.3.4.5.20 of the network "nord"`},
		{"west-kafka.yaml", "west.yaml", "54:14: west.yaml does not exist"},
	} {
		s := newSite(t)
		s.edit("gateway.yaml", c.old, c.replacement)
		got := s.problems()
		if !strings.HasPrefix(got, "gateway.yaml:"+c.want) || strings.Contains(got, "\n") || strings.Contains(got, "geheim") {
			t.Errorf("with %s\n got %s\nwant gateway.yaml:%s…, on one line and without a secret", c.replacement, got, c.want)
		}
	}
}

func TestTwoNetworksCannotShareASessionAtABroker(t *testing.T) {
	s := newSite(t)
	s.edit("gateway.yaml", "type: kafka", "type: mqtt")
	s.edit("gateway.yaml", "127.0.0.1:9092", "tcp://127.0.0.1")
	s.edit("gateway.yaml", "group: ucrigw-west", "client_id: ucrigw-nord")
	want := `gateway.yaml:58:18: the network "nord" already uses the client id "ucrigw-nord" at 127.0.0.1:1883, and the two would throw each other out; give this one another client_id`
	if got := s.problems(); got != want {
		t.Errorf("got %s", got)
	}
	s.edit("gateway.yaml", `"tcp://127.0.0.1"`, `"tcp://127.0.0.1:1884", "tcp://127.0.0.1:1884"`)
	s.load()
}

func TestWhatIsProbablyNotMeantGivesOneWarning(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{`, short_name: LVN, phone: "+49 431 000000", email: technik@example.org`, "", "5:11: the registry will not tell partners whom to call"},
		{` short_name: LVN, phone: "+49 431 000000",`, "", ""},
		{"[apps]", "[empty]", "8:15: empty adds no app yet"},
		{"# store:", "store:", "7:8: patient data may reach the database unencrypted"},
		{"# store: postgres://ucrigw@db.example.org/ucrigw", "store: postgres://u@a:1,b:2/x?sslmode=verify-full", ""},
		{"# store: postgres://ucrigw@db.example.org/ucrigw", "store: postgres://u@127.0.0.1/x", ""},
		{"    key_file: keys/els", "    # key_file: keys/els", "24:5: 1.2.3.4.5.6 has no key"},
		{"  - {username: els-essen", "  # {username: els-essen", "24:5: 1.2.3.4.5.6 has no login"},
		{"  admin: {", "  # admin: {", "35:3: admins have nowhere to log in"},
		{"    account:", "    # account:", "38:5: 1.2.3.4.5.1 can send neither messages nor receipts"},
		{"incident_transfer/1.0/completion", "notification_text/1.0/notification", "27:18: the standard lets only optional messages be unsupported"},
		{"1.0/completion", "1.0/incident, incident_transfer/1.0/acknowledgement", "27:18: the standard lets only optional messages be unsupported"},
		{"1.0/completion", "1.0/incident", ""},
		{"/ucrm/p2p/v0", "", "39:10: the URL has no path"},
	} {
		s := newSite(t)
		s.edit("gateway.yaml", c.old, c.replacement)
		got := strings.TrimPrefix(s.relative(strings.Join(s.load().Warnings, "\n")), "gateway.yaml:")
		if !strings.HasPrefix(got, c.want) || strings.Contains(got, "\n") || c.want == "" && got != "" {
			t.Errorf("with %q\n got %s\nwant %s", c.replacement, got, c.want)
		}
	}
}

func TestAllProblemsComeAtOnce(t *testing.T) {
	s := newSite(t)
	s.edit("gateway.yaml", "group:", "gruppe:")
	s.edit("gateway.yaml", "https://127.0.0.1:9444", "http://ucrm.example.org")
	s.edit("gateway.yaml", "    tls: {ca_file", "    # tls: {ca_file")
	s.edit("gateway.yaml", "allow_encrypted: false", "allow_encrypted: nein")
	s.edit("nord-mqtt.yaml", "timezone:", "timezon:")
	var places []string
	for line := range strings.Lines(s.problems()) {
		place, _, _ := strings.Cut(line, ": ")
		places = append(places, place)
	}
	if diff := cmp.Diff([]string{"gateway.yaml:9:18", "gateway.yaml:39:10", "gateway.yaml:58:7", "nord-mqtt.yaml:4:1"}, places); diff != "" {
		t.Error(diff, s.problems())
	}
}

func TestAFileOfTheWrongShapeIsNoCrash(t *testing.T) {
	s := newSite(t)
	for _, text := range []string{
		"just text", "[1]", "version: 1", "listen: {client: x, p2p: [], admin: {tls: 1}}",
		"participants: [~, x]\naccounts: [~, x]\nadmins: [~, x]\npeers: [~, x, {account: x, tls: x, subtrees: [~]}]",
		"networks: [~, x, {adapter: x}, {adapter: {type: [1]}}, {adapter: {type: mqtt}, mapping: .}]",
	} {
		s.write("gateway.yaml", text)
		if got := s.problems(); !strings.HasPrefix(got, "gateway.yaml:1:") {
			t.Errorf("%q: got %s", text, got)
		}
	}
}
