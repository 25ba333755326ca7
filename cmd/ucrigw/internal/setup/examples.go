package setup

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
)

// starterOID is that of every gateway fresh from `ucrigw init`.
const starterOID = "2.999.1.0"

// starterOIDs matches the starter's gateway, control room and subtree, after one character that is no part of an OID.
var starterOIDs = regexp.MustCompile(`([^\d.])2\.999\.(1\.0|2\.1|1\.20)\b`)

// renumberExamples moves the example OIDs of a fresh installation to an arc of
// their own, since two gateways with the same OIDs cannot address each other.
func (in *Installation) renumberExamples() error {
	if in.OID() != starterOID {
		return nil
	}
	arc := fmt.Sprintf("2.999.%d", 10_000+rand.IntN(90_000))
	renumber := func(text string) string { return starterOIDs.ReplaceAllString(text, "${1}"+arc+".${2}") }
	for _, name := range slices.Compact(slices.Sorted(slices.Values(in.values("networks", "mapping")))) {
		mapping, err := readTextFile(in.path(name))
		if err != nil {
			return err
		}
		mapping.text = renumber(mapping.text)
		content, err := mapping.encode()
		if err != nil {
			return err
		}
		in.write(name, content, public)
	}
	in.notef("Every new installation has the same example OIDs, so those in the configuration and its mappings now begin with %s: "+
		"the gateway 2.999.1.0 is %[1]s.1.0, the control room 2.999.2.1 is %[1]s.2.1, and the subtree 2.999.1.20 is %[1]s.1.20. "+
		"For real use, give the gateway's own OID with --oid before you accept a partner.", arc)
	return in.setText(renumber(in.config.text))
}
