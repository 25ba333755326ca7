package mappings

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"sync"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/addressbook"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/sheet"
	"ucrigw/mappings/internal/value"
	"ucrigw/ucrm/ucri"
)

func (l *loader) loadAddresses() {
	addresses, problems := &l.doc.Addresses, len(yamlfile.Split(l.file.Err()))
	l.book = addressbook.New(l.Subtree(), l.name, addresses.Strict)
	l.loadEntries(addresses.Stations, true)
	l.loadEntries(addresses.Partners, false)
	for _, block := range addresses.Rules {
		toOID, toAddress := l.formula(block.ToOID, "to_oid", "address"), l.formula(block.ToAddress, "to_address", "oid")
		if toOID != nil && toAddress != nil {
			l.book.AddRule(addressbook.Rule{ToOID: l.expanding(toOID), ToAddress: toAddress, Place: l.line(block.Node)})
		}
	}
	l.loadRanges(addresses)
	l.loadCallers(addresses)
	if addresses.Has("root_receives") {
		l.rootReceives = new(addresses.RootReceives)
	}
	l.library.Address, l.library.OID = l.Address, l.book.ByAddress
	for _, partner := range l.Partners() {
		l.library.Partners = append(l.library.Partners, partner.Address)
	}
	l.loadDefaultAddresses(addresses)
	l.addressesSound = len(yamlfile.Split(l.file.Err())) == problems && !l.hasUnknownKey(l.doc.Origin) && !l.hasUnknownKey(addresses.Origin)
}

func (l *loader) loadEntries(node *yaml.Node, stations bool) {
	switch {
	case yamlfile.IsNull(node):
	case node.Kind == yaml.ScalarNode:
		s := l.readSheet(node, sheet.Columns{Required: []string{"address", "oid"}, Optional: []string{"name", "operator"}})
		for _, row := range s.Rows {
			block := entryBlock{Address: row.Get("address"), OID: row.Get("oid"), Name: row.Get("name")}
			if column, err := l.addEntry(&block, addressbook.Operator{Name: row.Get("operator")}, stations, fmt.Sprintf("line %d of %s", row.Line, filepath.Base(s.Path))); err != nil {
				l.file.Add(s.Errorf(row, column, "%v", err))
			}
		}
	case node.Kind == yaml.SequenceNode:
		var blocks []entryBlock
		_ = l.file.Decode(node, &blocks) // The file keeps the problems.
		for _, block := range blocks {
			if block.Address == "" || block.OID == "" {
				continue
			}
			if key, err := l.addEntry(&block, l.operator(block.Operator), stations, l.line(block.Node)); err != nil {
				l.file.Addf(block.At(key), "%v", err)
			}
		}
	default:
		l.failf(node, `this must be a list or the path of a CSV file; write lines such as "- {address: KIEL, oid: .1, name: Leitstelle Kiel}"`)
	}
}

// operator reads a name, or a block like the configuration's.
func (l *loader) operator(node *yaml.Node) addressbook.Operator {
	var block operatorBlock
	switch {
	case yamlfile.IsNull(node):
	case node.Kind == yaml.ScalarNode:
		block.Name = strings.TrimSpace(node.Value)
	case node.Kind == yaml.MappingNode:
		_ = l.file.Decode(node, &block) // The file keeps the problems.
	default:
		l.failf(node, "operator must be a name, or a block of name, short_name, phone and email")
	}
	return addressbook.Operator(block)
}

// addEntry also returns the key whose value is wrong.
func (l *loader) addEntry(block *entryBlock, operator addressbook.Operator, station bool, place string) (string, error) {
	if l.Subtree() == "" {
		return "", nil
	}
	oid, err := l.entryOID(strings.TrimSpace(block.OID), station)
	if err != nil {
		return "oid", err
	}
	address := strings.TrimSpace(block.Address)
	err = l.book.Add(addressbook.Entry{
		Address: address, OID: oid, Place: place,
		Name: cmp.Or(strings.TrimSpace(block.Name), address), Operator: operator,
	})
	if errors.Is(err, addressbook.ErrOID) {
		return "oid", err
	}
	return "address", err
}

// A spreadsheet makes 0,1 or 0.1 of .10, 12345 of 12.345, and 01.02.03 of 1.2.3.
var spreadsheetOID = regexp.MustCompile(`^(?:[\d,]+|0\.\d+|0\d\.\d\d\.\d+|\d\d\.0\d\.\d+)$`)

func (l *loader) entryOID(text string, station bool) (ucri.OID, error) {
	switch {
	case text == "":
		return "", errors.New("the oid is empty; fill it in, or remove the row")
	case spreadsheetOID.MatchString(text) && !ucri.OID(text).Within(l.Subtree()):
		return "", fmt.Errorf("%s is a number or date, not an OID such as 1.2.3.4.5.6 or, for a station, .7; if a spreadsheet changed it, %s", text, sheet.TextAdvice)
	case text[0] == '.' && !station:
		return "", errors.New("a partner is outside the subtree, so its OID has no short form; write it in full")
	}
	oid, err := ucri.ParseOID(l.expand(text))
	switch {
	case err != nil:
		_, err = ucri.ParseOID(text)
	case station && !oid.Within(l.Subtree()):
		err = fmt.Errorf("the station %s is outside the subtree %s; correct its OID, or list it under partners", oid, l.Subtree())
	case !station && oid.Within(l.Subtree()):
		err = fmt.Errorf("the partner %s is inside the subtree %s; correct its OID, or list it under stations", oid, l.Subtree())
	}
	return oid, err
}

// expand writes out an OID that begins with a dot.
func (m *Mapping) expand(oid string) string {
	if strings.HasPrefix(oid, ".") {
		return string(m.Subtree()) + oid
	}
	return oid
}

func (m *Mapping) expanding(toOID func(string) (string, error)) func(string) (string, error) {
	return func(address string) (string, error) {
		oid, err := toOID(address)
		return m.expand(oid), err
	}
}

// formula compiles one half of an address rule.
func (l *loader) formula(node *yaml.Node, key, input string) func(string) (string, error) {
	expression := l.compiler(script.NewScope(l.library, input, "subtree")).Expression(node, key)
	if expression == nil {
		return nil
	}
	var subtree any = string(l.Subtree())
	runs := sync.Pool{New: func() any { return &script.Run{} }}
	return func(text string) (string, error) {
		run, _ := runs.Get().(*script.Run)
		defer runs.Put(run)
		run.Reset()
		run.Set(0, text)
		run.Set(1, subtree)
		result, err := expression.Value(run)
		if err != nil {
			return "", err
		}
		return value.Trimmed(result)
	}
}
