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
	link, err := s.gateway.LoginURL()
	err = errors.Join(err,
		s.write("einsatz.json", legacyIncident(firstSerial+2, "Essen", "VU", "Pkw gegen Baum")+"\n"),
		s.write("incident.json", ucriIncident("Person im Wasser")+"\n"),
	)
	if err != nil {
		return err
	}
	say.heading("Your turn")
	say.step("Everything keeps running. To take part, open a second terminal:")
	say.quote("cd "+shell.Quote(s.dir), shell.Export("UCRIGW_PASSWORD", s.password))
	if alias := shell.Alias(); alias != "" {
		say.quote(alias)
	}
	offerMessages(s, say)

	say.step("Ask the gateway how it is, where an incident went, and what is stuck:")
	say.quote("ucrigw status -c gateway.yaml",
		"ucrigw trace -c gateway.yaml "+incidentNumber(firstSerial),
		"ucrigw dead-letters list -c gateway.yaml")
	say.step("See what the rules in mapping.yaml make of a payload, also after an edit:")
	say.quote("ucrigw map mapping.yaml einsatz.json")
	say.step("Or see it all in the console. This link logs you in:")
	say.quote(link)
	say.step("Ctrl-C ends the demo. For a gateway of your own, run `ucrigw init DIR`.")
	return nil
}

func offerMessages(s *stage, say *narrator) {
	const continued = quoteIndent + "  "
	login := fmt.Sprintf("--url %s --user %s", s.partnerURL, essenUser)
	say.step("Send as Essen, and watch it arrive here:")
	say.quote(shell.Lines(continued,
		"ucrigw send "+login,
		fmt.Sprintf("--from %s --to %s --ack all --signing-key %s", essenOID, kielOID, essenKeyFile),
		fmt.Sprintf("--message %s incident.json", incidentType())))

	if _, err := exec.LookPath("mosquitto_pub"); err == nil {
		host, port, _ := net.SplitHostPort(s.brokerAddress)
		say.step("Publish as Kiel:")
		say.quote(fmt.Sprintf("mosquitto_pub -h %s -p %s -q 1 -t %s -f einsatz.json", host, port, kielTopic))
	} else {
		say.step("To be Kiel, publish the file einsatz.json with any MQTT client, on the topic %s at %s.", kielTopic, s.brokerAddress)
	}
	say.step("Send as Flensburg, through a webhook. Change nr for a further incident:")
	say.quote(s.curlLine())
	say.step("Fetch what waits for Essen:")
	say.quote(shell.Lines(continued, "ucrigw receive "+login, fmt.Sprintf("--oid %s --wait 5", essenOID)))
}

func suggestNextSteps(say *narrator) {
	program := shell.Program()
	say.heading("Next")
	say.step("Keep the demo running, to send messages yourself and open the console:")
	say.quote(program + " demo")
	say.step("Set up a gateway of your own:")
	say.quote(program+" init gw", program+" serve --config gw/gateway.yaml")
}
