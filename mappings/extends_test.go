package mappings_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ucrigw/mappings"
)

func TestAChainOfExtends(t *testing.T) {
	requirePassing(t, loadFile(t, "testdata/extends/mapping.yaml"))
}

const ownAddresses = `subtree: 2.999.7
name: Own
addresses:
  stations: [{address: A, oid: .1}]
  partners: [{address: B, oid: 2.999.8.1}]
`

func TestEveryPresetNeedsOnlyAddresses(t *testing.T) {
	for _, name := range mappings.Presets() {
		if said := loadMessages(write(t, "version: 2\nextends: "+name+"\n"+ownAddresses)); said != "" {
			t.Errorf("%s: %s", name, said)
		}
		if said := loadMessages(write(t, "version: 2\nextends: "+name+"\n")); !strings.Contains(said, `"subtree" is missing`) {
			t.Errorf("%s brings a subtree of its own: %s", name, said)
		}
	}
}

func TestWhatLoadSaysOfExtends(t *testing.T) {
	const list = "  - {topic: l, from: A, to: B, message: incident_transfer/1.0/completion, data: {sharedIncidentId: '${item}', status: aborted, completedAt: '${received}'}"
	const note = "  - {topic: l, from: A, to: B, message: notification_text/1.0/notification, data: '${item}'"
	for _, c := range []struct{ own, base, want string }{
		{"extends: alamo", "", `own.yaml:2:10: "alamo" is neither a preset nor a file; did you mean "alamos"?`},
		{"extends: alamos.yaml", "", `did you mean "alamos"?`},
		{"extends: [a, b]", "", "own.yaml:2:10: extends takes one name"},
		{"extends: lost.yaml", "", "own.yaml:2:10: "},
		{"extends: own.yaml", "", "own.yaml:2:10: extends goes round in a cycle: own.yaml extends own.yaml"},
		{"extends: base.yaml", "extends: ./own.yaml", "base.yaml:1:10: extends goes round in a cycle: own.yaml extends base.yaml extends own.yaml"},
		{"extends: base.yaml", "listen: {}", "base.yaml:1:1: this is a gateway's configuration"},
		{"extends: base.yaml", "version: 2\ntimezon: UTC", `base.yaml:2:1: unknown key "timezon"`},
		{"extends: base.yaml", "version: 2\ninbound:\n  - {topic: t, ignore: true, when: mgs.a}", "base.yaml:3:36: when: "},
		{"extends: base.yaml\ninbound: []", "inbound: {}", "base.yaml:1:10: inbound must be a list"},
		{"extends: base.yaml", "version: 1", "warning: own.yaml:1:10: base.yaml is written for version 1"},
		{"extends: alamos\nreplace_topics: {alamos/alarn: x}", "", `own.yaml:3:18: no rule that extends brings has the topic "alamos/alarn"; did you mean "alamos/alarm"?`},
		{"extends: alamos\ninbound: [{name: alarm, topic: other, ignore: true}]", "", `of preset alamos is called "alarm" too`},
		{
			"extends: base.yaml\ninbound:\n" + list + ", each: msg.a}", "inbound:\n" + note + ", name: notes, each: msg.b}",
			`warning: own.yaml:4:5: the rule "notes" in line 2 of base.yaml never sees`,
		},
		{"extends: base.yaml\ninbound:\n" + list + ", name: a, each: msg.a, continue: true}", "inbound:\n" + list + ", name: a, each: msg.b}", ""},
	} {
		dir := t.TempDir()
		for name, text := range map[string]string{"own.yaml": "version: 2\n" + c.own + "\n" + ownAddresses, "base.yaml": c.base} {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		got := strings.ReplaceAll(loadMessages(filepath.Join(dir, "own.yaml")), dir+string(filepath.Separator), "")
		if !strings.Contains(got, c.want) || strings.Count(got, "\n") != min(1, len(c.want)) {
			t.Errorf("%s\ngave %swant %s", c.own, got, c.want)
		}
	}
}

func TestADefaultAddressMustBeClear(t *testing.T) {
	const start = "version: 2\nextends: alamos\nsubtree: 2.999.7\nname: Own\naddresses:\n  stations: [{address: A, oid: .1}]\n"
	const two = "  partners: [{address: B, oid: 2.999.8.1}, {address: C, oid: 2.999.8.2}]\n"
	for addresses, want := range map[string]string{
		"":                             ":6:3: payloads of this network name no receiver, and the mapping lists no partner",
		two:                            "lists 2 partners; choose one under addresses, as in default_partner: B",
		two + "  default_partner: D\n": `:8:20: unknown address "D"`,
		two + "  default_partner: A\n": `"A" is a station`,
		two + "  default_station: B\n": "is not a station",
	} {
		if got := loadMessages(write(t, start+addresses)); !strings.Contains(got, want) {
			t.Errorf("%s gave %swant %s", addresses, got, want)
		}
	}
}

func TestAnEditedCopyReadsOnlyTheFilesOfItsOriginal(t *testing.T) {
	const start = "version: 2\n" + ownAddresses
	path := write(t, start+"extends: base.yaml\n", "base.yaml", "tables: {a: a.csv}", "a.csv", "key;value\n1;2", "other.csv", "key;value\nhidden;2", "other.yaml", "tables: {}")
	original, dir := loadFile(t, path), filepath.Dir(path)
	for _, allowed := range []string{"extends: base.yaml", "extends: alamos", "tables: {b: ./a.csv}"} {
		if _, err := original.Edited(start + allowed); err != nil {
			t.Errorf("%s: %v", allowed, err)
		}
	}
	for _, text := range []string{
		start + "extends: other.yaml", start + "extends: absent.yaml", start + "tables: {b: other.csv}",
		start + "tables: {b: '" + filepath.Join(dir, "other.csv") + "'}", start + "tables: {b: ../" + filepath.Base(dir) + "/other.csv}",
		"version: 2\nsubtree: 2.999.7\nname: Own\naddresses: {stations: other.csv}",
	} {
		if _, err := original.Edited(text); err == nil || !strings.Contains(err.Error(), "only presets and the files") {
			t.Errorf("%s\ngave %v", text, err)
		}
	}
	edited, err := original.Edited(start + "tests: [{name: t, legacy: {file: other.csv}, expect_error: true}]")
	if err != nil {
		t.Fatal(err)
	}
	if err := edited.RunTests()[0].Err; err == nil || !strings.Contains(err.Error(), "only presets and the files") {
		t.Errorf("a test has read its file: %v", err)
	}
}
