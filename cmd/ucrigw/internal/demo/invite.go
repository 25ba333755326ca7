package demo

import (
	"errors"
	"fmt"
	"net"
	"os/exec"

	"ucrigw/cmd/ucrigw/internal/shell"
)

// invite prints commands for the user's own tries, and writes the files that they use.
func invite(s *stage, say *narrator) error {
	err := errors.Join(
		s.write("einsatz.json", legacyIncident(4712, "VU", "Pkw gegen Baum")+"\n"),
		s.write("incident.json", ucriIncident("Person im Wasser")+"\n"),
	)
	if err != nil {
		return err
	}
	login := fmt.Sprintf("--url %s --user %s", s.partnerURL, essenUser)
	const continued = quoteIndent + "  "

	say.heading("3. Your turn")
	say.step("In a second terminal:")
	say.quote("cd "+shell.Quote(s.dir), shell.Export("UCRIGW_PASSWORD", s.password))
	if alias := shell.Alias(); alias != "" {
		say.quote(alias)
	}
	say.step("See whom Essen can reach:")
	say.quote("ucrigw registry " + login)
	say.step("Send as Essen, and watch it arrive here:")
	say.quote(shell.Lines(continued,
		"ucrigw send "+login,
		fmt.Sprintf("--from %s --to %s --ack all --signing-key %s", essenOID, kielOID, essenKeyFile),
		fmt.Sprintf("--message %s incident.json", incidentType())))

	host, port, _ := net.SplitHostPort(s.brokerAddress)
	if _, err := exec.LookPath("mosquitto_pub"); err == nil {
		say.step("Publish as Kiel:")
		say.quote(fmt.Sprintf("mosquitto_pub -h %s -p %s -q 1 -t %s -f einsatz.json", host, port, kielTopic))
	} else {
		say.step("To be Kiel, publish einsatz.json on %s at %s with any MQTT client.", kielTopic, s.brokerAddress)
	}
	say.step("Fetch what waits for Essen:")
	say.quote(fmt.Sprintf("ucrigw receive %s --oid %s --wait 5", login, essenOID))
	say.step("Edit the rules in mapping.yaml, and see what they make of a payload:")
	say.quote("ucrigw map mapping.yaml einsatz.json")
	say.step("Ctrl-C ends the demo. For a gateway of your own, run `ucrigw init DIR`.")
	return nil
}

func suggestNextSteps(say *narrator) {
	say.heading("Next")
	if alias := shell.Alias(); alias != "" {
		say.step("This ucrigw is not on your PATH. Install it, or for now:")
		say.quote(alias)
	}
	say.step("Keep the demo running, and send messages yourself:")
	say.quote("ucrigw demo")
	say.step("Set up a gateway of your own:")
	say.quote("ucrigw init gw", "ucrigw serve --config gw/gateway.yaml")
}
