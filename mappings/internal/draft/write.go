package draft

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"ucrigw/internal/display"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/value"
)

// networkName is no address that [addressShape] allows, so no station can have it.
const networkName = "Draft (rename me)"

const head = `# A draft. Before you use it, put in your own OIDs, names and topic, check each line that
# is marked as a guess, and read the list of what is left out. Mapping more payloads with
# "ucrigw map --explain" shows where it falls short.
version: 2
subtree: 2.999.1.20
name: ` + networkName + "\n"

// dataPaths are the fields that a draft may fill, in the order in which it writes them.
func dataPaths() []string {
	return []string{
		sharedIDPath, idPath, timePath, keywordPath, issuePath, lightsPath, remarkPath, callerPath, phonePath, coordinatePath,
		streetPath, numberPath, zipPath, townPath, districtPath, restPath, objectPath, floorPath, areaPath,
	}
}

// writer writes YAML by hand, since each line has its comment.
type writer struct{ strings.Builder }

func (w *writer) line(depth int, format string, args ...any) {
	fmt.Fprintf(w, strings.Repeat("  ", depth)+format+"\n", args...)
}

// scalar quotes an expression only where YAML would misread it.
func scalar(text string) string {
	if strings.Contains(text, ": ") || strings.Contains(text, " #") {
		return "'" + strings.ReplaceAll(text, "'", "''") + "'"
	}
	return text
}

func (w *writer) entry(depth int, e entry) {
	text := scalar("${" + e.expression + "}")
	if e.doubt != "" {
		text += " # guess: " + display.Printable(e.doubt)
	}
	w.line(depth, "%s: %s", e.key, text)
}

func (d *drafter) write() string {
	var w writer
	w.WriteString(head)
	w.line(0, "addresses:")
	w.line(1, "stations:")
	from := w.addresses(d.stations, "STATION", ".%d", "defaultStation()")
	w.line(1, "partners:")
	to := w.addresses(d.partners, "PARTNER", "2.999.2.%d", "defaultPartner()")

	w.line(0, "\ninbound:")
	w.line(1, "- name: incident")
	w.line(2, `topic: "#" # every topic; Kafka needs a name`)
	w.format(d.reading.format)
	w.line(2, `# If other messages come too, choose the incidents, as in when: msg.typ == "EINSATZ".`)
	if d.each != "" {
		each := d.each
		if d.reading.format.Kind == format.XML {
			each += " ?? []" // An empty list has no element.
		}
		w.line(2, "each: %s # guess: each entry of this list is an incident", scalar(each))
	}
	if len(d.lets) > 0 {
		w.line(2, "let:")
	}
	for _, let := range d.lets {
		w.entry(3, let)
	}
	from.key, to.key = "from", "to"
	w.entry(2, from)
	w.entry(2, to)
	if id, found := d.data[idPath]; found {
		w.entry(2, entry{"id", id.expression, id.doubt})
	}
	w.line(2, "message: incident_transfer/1.0/incident")
	w.line(2, "data:")
	d.writeData(&w)
	return w.String()
}

// addresses lists those that a field holds, or else a placeholder. It returns the rule's entry for them.
func (w *writer) addresses(f *field, placeholder, oid, otherwise string) entry {
	if f == nil {
		w.line(2, "- {address: %s, oid: "+oid+"}", placeholder, 1)
		return entry{expression: otherwise}
	}
	var listed []string
	for _, address := range f.values {
		if !slices.Contains(listed, value.Fold(address)) {
			listed = append(listed, value.Fold(address))
			w.line(2, "- {address: %q, oid: "+oid+"}", address, len(listed))
		}
	}
	return entry{expression: f.expression, doubt: "every value that can come must be listed under addresses"}
}

func (w *writer) format(f format.Format) {
	if f.Kind == format.Text || f.Columns != nil {
		w.line(2, "format: %s # guess: the payload names no fields", f.Kind)
	} else {
		w.line(2, "format: %s", f.Kind)
	}
	if f.Charset.IsSevenBit() {
		w.line(2, "charset: %s # guess: { | } ~ stand for ä ö ü ß", sevenBit)
	}
	if f.Separator != "" {
		w.line(2, "separator: %s", strconv.Quote(f.Separator))
	}
	if f.Columns != nil {
		w.line(2, "columns: [%s]", strings.Join(f.Columns, ", "))
	}
}

func (d *drafter) writeData(w *writer) {
	const depth = 3
	var open []string
	var absent []string
	for _, path := range dataPaths() {
		e, found := d.data[path]
		if !found {
			if slices.Contains([]string{idPath, keywordPath, issuePath, coordinatePath, streetPath, numberPath, townPath}, path) {
				absent = append(absent, path[strings.LastIndex(path, ".")+1:])
			}
			continue
		}
		steps := strings.Split(path, ".")
		blocks, shared := steps[:len(steps)-1], 0
		for shared < min(len(open), len(blocks)) && open[shared] == blocks[shared] {
			shared++
		}
		for i := shared; i < len(blocks); i++ {
			w.line(depth+i, "%s:", blocks[i])
		}
		open, e.key = blocks, steps[len(blocks)]
		w.entry(depth+len(blocks), e)
	}
	if absent != nil {
		w.line(depth, "# Nothing was found for: %s.", strings.Join(absent, ", "))
	}
	w.line(depth, `# "ucrigw fields incident_transfer/1.0/incident" lists all fields.`)
}
