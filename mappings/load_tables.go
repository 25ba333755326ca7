package mappings

import (
	"strings"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/sheet"
	"ucrigw/mappings/internal/table"
)

func (l *loader) loadTables() {
	l.library.Tables = map[string]*table.Table{}
	for name, node := range l.doc.Tables {
		l.library.Tables[name] = l.loadTable(name, node)
	}
	for _, base := range l.bases {
		var tables map[string]*yaml.Node
		if node, found := yamlfile.Lookup(base.Root, "tables"); found {
			_ = l.file.Decode(node, &tables) // The file keeps the problems.
		}
		for name, node := range tables {
			if inherited, own := l.loadTable(name, node), l.library.Tables[name]; own == nil {
				l.library.Tables[name] = inherited
			} else {
				own.Inherit(inherited)
			}
		}
	}
}

func (l *loader) loadTable(name string, node *yaml.Node) *table.Table {
	t := &table.Table{}
	switch {
	case yamlfile.IsNull(node):
	case node.Kind == yaml.ScalarNode:
		l.readTable(t, node)
	case node.Kind == yaml.SequenceNode:
		l.failf(node, "the table %s is a list; write lines of the form key: value, or the path of a CSV file", name)
	}
	for key, translation := range yamlfile.Pairs(node) {
		if translation.Kind != yaml.ScalarNode || translation.Value == "" && yamlfile.IsNull(translation) {
			l.failf(key, `%q needs a single value; put a space after the colon, and write "" for none`, key.Value)
		} else if !t.Add(strings.TrimSpace(key.Value), tableValue(translation)) {
			l.failf(key, "the key %q is given twice; keep one of them", key.Value)
		}
	}
	return t
}

func tableValue(node *yaml.Node) string {
	if yamlfile.IsNull(node) {
		return ""
	}
	return strings.TrimSpace(node.Value)
}

func (l *loader) readSheet(node *yaml.Node, columns sheet.Columns) *sheet.Sheet {
	path, err := l.beside(node)
	if err != nil {
		l.file.Add(err)
		return &sheet.Sheet{}
	}
	s, err := sheet.Read(path, columns)
	l.addFrom(node, err)
	if err == nil && len(s.Rows) == 0 {
		l.warnf(node, "%s has no rows below its header; fill it in, or remove it here", node.Value)
	}
	for _, warning := range s.Warnings {
		l.warn(warning)
	}
	return s
}

func (l *loader) readTable(t *table.Table, node *yaml.Node) {
	s := l.readSheet(node, sheet.Columns{Required: []string{"key", "value"}})
	for _, row := range s.Rows {
		switch key := row.Get("key"); {
		case key == "" && row.Get("value") == "":
		case key == "":
			l.file.Add(s.Errorf(row, "key", "the key is empty; fill it in, or remove the row"))
		case row.Get("value") == "":
			l.warn(s.Errorf(row, "value", "the key %q has no value, so the row is ignored; fill it in, or remove the row", key))
		case !t.Add(key, row.Get("value")):
			l.file.Add(s.Errorf(row, "key", "the key %q is already given above, with another value; keep one of them", key))
		}
	}
}
