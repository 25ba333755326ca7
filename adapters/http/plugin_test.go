package http

import (
	"testing"

	"ucrigw/adapters/internal/harness"
)

func TestSettings(t *testing.T) {
	const listen = "listen: {address: '127.0.0.1:9000', plaintext: true}\n"
	harness.CheckSettings(t, Plugin(), map[string]string{
		listen + "callers: [{name: kiel, token: hunter2}]\npoll: [{url: 'https://example.org/a', every: 5s, topic: alarms}]\npublish: {url: 'https://example.org/api/'}": "",
		"listen: {address: ':9000', plaintext: true}\nallow: [10.0.0.0/24]":                                                                                              "",

		"timeout: 5s": "nothing to do",
		listen:        "anyone could send incidents",
		"listen: {address: ':9000', plaintext: true}\ncallers: [{name: a, token: hunter2}]": "plaintext would expose",
		"callers: [{name: a, token: hunter2}]":                                              "add listen",
		listen + "callers: [{name: a}]":                                                     "no credential",
		listen + "callers: [{name: a, token: ' '}]":                                         "no credential",
		listen + "callers: [{name: a, username: a}]":                                        "no password",
		listen + "callers: [{name: a, password: hunter2}]":                                  "without a user name",
		listen + "callers: [{name: a, query: key}]":                                         "no token",
		listen + "callers: [{name: a, token: hunter2, query: k, header: K}]":                "keep one of them",
		listen + "callers: [{name: a, token: hunter2, header: 'X Key'}]":                    "name of a header",
		listen + "callers: [{name: a, token: hunter2, token_file: f}]":                      "token and token_file are both given",
		listen + "callers: [{name: a, certificate: kiel}]":                                  "client_ca_file",
		listen + "callers: [{name: a, token: hunter2}, {name: b, token: hunter2}]":          "cannot be told apart",
		listen + "allow: [127.0.0.1]\nmax_body_bytes: -1":                                   "out of range",

		"poll: [{url: 'http://example.org/?key=hunter2', topic: a}]":                          "unencrypted",
		"poll: [{url: 'example.org/%hunter2', topic: a}]":                                     "no web address",
		"poll: [{url: 'https://example.org/?key=a#hunter2', topic: a}]":                       "never sent",
		"poll: [{url: 'https://{token}.example.org/', token: hunter2, topic: a}]":             "no web address",
		"poll: [{url: 'https://example.org/{token}', topic: a}]":                              "nothing gives a token",
		"poll: [{url: 'https://example.org/', topic: a, every: 1ms}]":                         "too short",
		"poll: [{url: 'https://example.org/a', topic: a}, {url: 'https://e.org/', topic: a}]": "another poll",
		"poll: [{topic: a}]": "url",

		"publish: {url: 'https://example.org/', method: GET}":                                          "POST",
		"publish: {url: 'https://example.org/', headers: {Host: hunter2}}":                             "sets the header Host itself",
		"publish: {url: 'https://example.org/', headers: {X-Key: \"hunter2\\nX: y\"}}":                 "line break",
		"publish: {url: 'https://example.org/', username: a, password: b, token: hunter2}":             "two settings fill",
		"publish: {url: 'https://example.org/', token: hunter2, login: {url: 'https://example.org/'}}": "keep one of them",
		"publish: {url: 'https://example.org/', login: {url: 'https://e.org/{password}'}}":             "none is given",
		"publish: {url: 'https://example.org/', oauth2: {token_url: 'http://e.org/', client_id: a}}":   "unencrypted\nno secret",
	})
}
