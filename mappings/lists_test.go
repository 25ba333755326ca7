package mappings_test

import (
	"fmt"
	"strings"
	"testing"

	"ucrigw/mappings"
)

func TestListsRepeatsAndAges(t *testing.T) {
	requirePassing(t, loadFile(t, "testdata/lists.yaml"))
}

// listRule is an inbound rule with these further keys.
func listRule(keys string) string {
	return `  - {topic: t, from: KI, to: ESSEN, message: incident_transfer/1.0/incident, ` + keys + `,
     data: {sharedIncidentId: '${incidentId("1")}', sentByDispatcherAt: '${received}', missionLocation: {address: {street: '${item.s}'}}}}
`
}

func inboundList(m *mappings.Mapping, payload string) (mappings.InboundResult, error) {
	return m.Inbound(mappings.Legacy{Topic: "t", Payload: []byte(payload)}, received, nil)
}

func TestAKeyedBlockIsAListAndOneItemIsNot(t *testing.T) {
	m := load(t, head+"inbound:\n"+listRule(`each: 'filter(msg, .open == true)'`))
	const open = `{"open": true, "s": "Markt"}`
	for payload, want := range map[string]int{
		`{"901": ` + open + `}`:                                1,
		`{"E-1": ` + open + `, "E-2": ` + open + `}`:           2,
		`{"nord": ` + open + `, "süd": ` + open + `}`:          2,
		`{"1": ` + open + `, "2": null}`:                       1,
		`{"open": true, "s": "Markt", "ort1": {"open": true}}`: 1,
		`{"s": "Markt", "ort": ` + open + `}`:                  0,
		`{}`:                                                   0,
	} {
		if got, err := inboundList(m, payload); err != nil || len(got.Messages) != want {
			t.Errorf("%s: got %d messages, %v; want %d", payload, len(got.Messages), err, want)
		}
	}
	_, err := inboundList(m, `{"901": `+open+`, "count": 1}`)
	_ = requireError(t, err, "neither a list nor one entry")
}

func TestAnItemThatRunsAwayStopsNoOther(t *testing.T) {
	m := load(t, head+"inbound:\n"+listRule(`each: msg, description: '${count(item.n, any(item.n, # < 0))}'`))
	got, err := inboundList(m, `[{"s": "A", "n": [1`+strings.Repeat(",1", 2000)+`]}, {"s": "B", "n": [1]}]`)
	_ = requireError(t, err, "item 1", "limit of 2000000 steps")
	if len(got.Messages) != 1 || len(got.Failures) != 1 {
		t.Errorf("got %d messages and %d failures", len(got.Messages), len(got.Failures))
	}
}

func TestLoadingWarnsWhereARuleHidesAnothersItems(t *testing.T) {
	const second = `each: 'filter(msg.l, .t == "b")', when: 'msg.typ == "b"'`
	for first, hides := range map[string]bool{
		`each: msg.l, when: 'any(msg.l, .t == "a")'`:                 true,
		`each: msg.l, when: 'any(msg.l, .t == "a")', continue: true`: false,
		`each: msg.l, when: 'msg.art == "a"'`:                        true,
		`each: msg.l, when: 'msg.typ == "a"'`:                        false,
		`each: msg.l, when: 'msg.typ != "b"'`:                        false,
		`each: msg.l, when: 'msg.typ != "a"'`:                        true,
	} {
		warnings := load(t, head+"inbound:\n"+listRule(first)+listRule(second)).Warnings()
		if strings.Contains(fmt.Sprint(warnings), "add continue: true") != hides {
			t.Errorf("%s: got %q", first, warnings)
		}
	}
}

func TestMistakesInListsAndSequences(t *testing.T) {
	const tests = "tests:\n  - name: x\n    sequence: "
	for text, want := range map[string]string{
		listRule("each: msg.a") + listRule("each: msg.b"):                              "add continue: true",
		listRule("each: msg") + listRule("gone: true"):                                 "no rule for this topic has both each and id",
		listRule("each: msg, id: '${item.n}'") + listRule("gone: true, each: msg"):     "needs the id of each item",
		"  - {topic: t, ignore: true, continue: true}\n":                               "does nothing",
		listRule("each: msg") + tests + "[]\n":                                         "the sequence is empty",
		listRule("each: msg") + tests + "[{legacy: {payload: x}}]\n":                   "needs one result",
		listRule("each: msg") + tests + "[{expect: {count: 1}}]\n    legacy: {key: a}": "move it there",
	} {
		if _, err := mappings.Load(write(t, head+"inbound:\n"+text), catalogue()); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s\ngot %v, want %q", text, err, want)
		}
	}
}

func TestASequenceNamesTheStepThatFails(t *testing.T) {
	step := "      - {legacy: {payload: [{n: 1, s: Markt}]}, expect: {count: 1}}\n"
	m := load(t, head+"inbound:\n"+listRule("each: msg, id: '${item.n}'")+"tests:\n  - name: x\n    sequence:\n"+step+step)
	if err := m.RunTests()[0].Err; !strings.HasPrefix(fmt.Sprint(err), "step 2: count") {
		t.Errorf("got %v", err)
	}
}

const stationRule = `  rules:
    - to_oid: 'address matches "^W-[0-9]{2}-N$" ? subtree + ".100." + string(int(address[2:4])) : nil'
      to_address: 'oid startsWith subtree + ".100." ? "W-" + ("0" + trimPrefix(oid, subtree + ".100."))[-2:] + "-N" : nil'
`

func TestRangesListTheStationsOfARule(t *testing.T) {
	if warning := load(t, head+stationRule).RegistryWarning(); !strings.Contains(warning, "ranges:") {
		t.Errorf("got the warning %q", warning)
	}
	m := load(t, head+stationRule+"  ranges: [{first: w-08-n, last: w-10-n}, {first: W-10-N, last: W-10-N}]\n")
	var got []string
	for _, station := range m.Stations()[2:] {
		got = append(got, station.Address+" "+string(station.OID))
	}
	if want := "W-08-N 1.2.3.4.5.20.100.8, W-09-N 1.2.3.4.5.20.100.9, W-10-N 1.2.3.4.5.20.100.10"; strings.Join(got, ", ") != want || m.RegistryWarning() != "" {
		t.Errorf("got %q and the warning %q", got, m.RegistryWarning())
	}
	for entry, want := range map[string]string{
		"{first: W-10-N, last: W-08-N}":    "no range",
		"{first: W-01-N, last: W-02-S}":    "no range",
		"{first: ' ', last: W}":            "no range",
		"{first: W-98-N, last: W-100-N}":   `holds "W-100-N"`,
		"{first: W-01-N, last: W-99999-N}": "limit of 10000",
	} {
		if _, err := mappings.Load(write(t, head+stationRule+"  ranges: ["+entry+"]\n"), catalogue()); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", entry, err, want)
		}
	}
}

func TestTheRootReceivesOnlyIfTheMappingAsks(t *testing.T) {
	sendsAsRoot := "inbound:\n" + strings.Replace(listRule("each: msg"), "from: KI", "from: Nord", 1)
	for text, want := range map[string]bool{
		head:                             false,
		head + "  root_receives: true\n": true,
		head + sendsAsRoot:               true,
		head + "  root_receives: false\n" + sendsAsRoot: false,
		"version: 1\nsubtree: 1.2.3\nname: Nord\n":      true,
	} {
		if got := load(t, text).RootReceives(); got != want {
			t.Errorf("%s\ngot %v", text, got)
		}
	}
}
