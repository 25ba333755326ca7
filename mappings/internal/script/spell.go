package script

import (
	"slices"
	"strings"
	"time"

	"ucrigw/mappings/internal/value"
)

// Spell writes any value as text for people. It leaves out a [time.Time], which no payload holds.
func Spell(v any) string {
	var texts []string
	if members, isBlock := value.AsObject(v); isBlock {
		if members.Get(value.ErrorKey) != nil {
			// The text is for dispatchers, and the error for administrators.
			return strings.TrimSpace("Anhang " + Spell(members.Get("name")))
		}
		hasText := members.Get(value.TextKey) != nil
		for _, member := range members {
			// The text of an element or a section holds the words of its children too.
			if hasText && member.Name != value.TextKey && !strings.HasPrefix(member.Name, "@") {
				continue
			}
			text := Spell(member.Value)
			if text != "" && member.Name != value.TextKey {
				text = strings.TrimPrefix(member.Name, "@") + " " + text
			}
			texts = append(texts, text)
		}
		return JoinTexts(texts)
	}
	switch v := v.(type) {
	case time.Time:
		return ""
	case []any:
		for _, item := range v {
			texts = append(texts, Spell(item))
		}
		return JoinTexts(texts)
	}
	text, _ := value.Trimmed(v)
	return text
}

// JoinTexts puts commas between the texts that are not empty.
func JoinTexts(texts []string) string {
	return strings.Join(slices.DeleteFunc(texts, func(text string) bool { return text == "" }), ", ")
}
