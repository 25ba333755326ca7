package format

import (
	"bytes"
	"encoding/xml"
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/lazy"
	"ucrigw/mappings/internal/value"
)

var xmlName = lazy.Regexp(`^[A-Za-zÀ-ÖØ-öø-ÿ_][A-Za-zÀ-ÖØ-öø-ÿ0-9_.-]*(:[A-Za-z_][A-Za-z0-9_.-]*)?$`)

// CheckXMLName refuses what cannot name an element or, after @, an attribute.
func (f *Format) CheckXMLName(name string) error {
	if name == value.TextKey || xmlName().MatchString(strings.TrimPrefix(name, "@")) && f.Charset.Has(strings.TrimPrefix(name, "@")) {
		return nil
	}
	return fault.New("%s cannot be a name in XML; use letters, digits, _ and -, and begin with a letter", fault.Value(name))
}

func (w *writer) xml(body any) error {
	document, _ := value.AsObject(body)
	if len(document) != 1 || !isElement(document[0].Name) {
		return fault.New("an XML body must have one key, the root element")
	}
	root := document[0]
	if _, many := root.Value.([]any); many {
		return fault.New("the root element cannot be a list; put the list inside it")
	}
	if root.Value == nil {
		root.Value = ""
	}
	w.write(`<?xml version="1.0" encoding="`, w.Charset.Name(), `"?>`, w.lineEnd())
	return inField(root.Name, w.xmlElement(root.Name, root.Value))
}

func isElement(name string) bool { return name != value.TextKey && !strings.HasPrefix(name, "@") }

func (w *writer) xmlElement(name string, v any) error {
	if list, ok := v.([]any); ok || v == nil {
		for _, item := range list {
			if err := w.xmlElement(name, item); err != nil {
				return err
			}
		}
		return nil
	}
	if err := w.CheckXMLName(name); err != nil {
		return err
	}
	members, ok := value.AsObject(v)
	if !ok {
		members = value.Object{{Name: value.TextKey, Value: v}}
	}
	w.write("<", name)
	if err := w.xmlAttributes(members); err != nil {
		return err
	}
	w.write(">")
	for _, member := range members {
		var err error
		if member.Name == value.TextKey {
			err = w.xmlText(member.Value)
		} else if isElement(member.Name) {
			err = inField(member.Name, w.xmlElement(member.Name, member.Value))
		}
		if err != nil {
			return err
		}
	}
	w.write("</", name, ">")
	return nil
}

func (w *writer) xmlAttributes(members value.Object) error {
	for _, member := range members {
		name, isAttribute := strings.CutPrefix(member.Name, "@")
		if !isAttribute || member.Value == nil {
			continue
		}
		if err := w.CheckXMLName(member.Name); err != nil {
			return err
		}
		w.write(" ", name, `="`)
		if err := w.xmlText(member.Value); err != nil {
			return inField(member.Name, err)
		}
		w.write(`"`)
	}
	return nil
}

func (w *writer) xmlText(v any) error {
	text, err := value.Text(v)
	if err != nil {
		return err
	}
	text = w.replaceWithSpaces(w.transliterate(text), func(r rune) bool { return isStrayControl(r) || r == 0xfffe || r == 0xffff })
	out := bytes.NewBuffer(w.out)
	err = xml.EscapeText(out, []byte(text))
	w.out = out.Bytes()
	return err
}
