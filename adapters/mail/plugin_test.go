package mail

import (
	"testing"

	"ucrigw/adapters/internal/harness"
)

func TestSettings(t *testing.T) {
	imap := func(keys string) string {
		return `imap: {address: "mail.example.org:993", username: alarm, ` + keys + "}"
	}
	const oauth2 = "oauth2: {token_url: 'https://login.example.org/token', client_id: a"
	harness.CheckSettings(t, Plugin(), map[string]string{
		imap("password: hunter2"):                    "",
		imap(oauth2 + ", client_secret: hunter2}"):   "",
		imap(oauth2 + "}"):                           "the client has no secret",
		imap(oauth2 + "}, password: hunter2"):        "and no password",
		imap("every: 5s"):                            "has no password",
		imap("password: hunter2, security: none"):    "unencrypted",
		imap("password: hunter2, allow: []"):         "the list is empty",
		imap("password: hunter2, allow: [ils.de]"):   "this is no sender",
		imap("password: hunter2, move_to: inbox"):    "cannot be moved there",
		imap("password: hunter2, tls: {ca_file: x}"): "x",

		`smtp: {address: "mail.example.org:587", from: gateway@example.org}`:           "",
		`smtp: {address: "mail.example.org:25", from: a@example.org, plaintext: true}`: "",
		`smtp: {address: mail.example.org, from: gateway}`:                             "give one host and its port\nnot one mail address",
		`imap: {address: "mail.example.org:993"}`:                                      "needs a login",
		"plaintext: true": "nothing to do",
	})
}

func TestAllowedSenders(t *testing.T) {
	var allowed senders
	must(t, allowed.add("ils+nord@example.org"))
	must(t, allowed.add("@kiel.example"))
	for header, want := range map[string]bool{
		"From: ILS+Nord@Example.org":                               true,
		"from:Leitstelle, S\xfcd\r\n <a@kiel.example>":             true,
		"From: =?windows-1252?Q?S=FCd?= <a@kiel.example> (Süd)":    true,
		"damaged line\r\nFrom: a@kiel.example":                     true,
		"From: a@kiel.example.other.example":                       false,
		`From: "a@kiel.example" <b@other.example>`:                 false,
		"From: a@kiel.example <b@other.example>":                   false,
		"From: a@kiel.example, b@other.example":                    false,
		"From: a@kiel.example\r\nFrom: b@other.example":            false,
		"Reply-To: a@kiel.example\r\n\r\nFrom: a@kiel.example":     false,
		"From: =?utf-8?Q?a@kiel.example?= <mailer@other.example> ": false,
	} {
		if got := allowed.allow([]byte(header + "\r\n\r\ntext")); got != want {
			t.Errorf("%q: %t", header, got)
		}
	}
}
