package yamlfile

import (
	"encoding/json"
	"regexp"
	"strconv"
)

// jsonEscape matches a surrogate pair, or any other escape so that none is read from its middle.
var jsonEscape = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|\\.`)

// fromJSON rewrites the escapes that JSON has and the YAML parser lacks. Other text stays as it is.
func fromJSON(text string) string {
	if !json.Valid([]byte(text)) {
		return text
	}
	return jsonEscape.ReplaceAllStringFunc(text, func(escape string) string {
		var character string
		if json.Unmarshal([]byte(`"`+escape+`"`), &character) != nil {
			return escape
		}
		quoted := strconv.QuoteToASCII(character)
		return quoted[1 : len(quoted)-1]
	})
}
