package bridge

import (
	"fmt"
	"strings"

	"ucrigw/mappings"
	"ucrigw/ucrm"
)

// salvageNote tells the trail which fields of a message were salvaged, and why. It holds no value.
func salvageNote(salvages []mappings.Salvage) string {
	const mostShown = 20
	if len(salvages) == 0 {
		return ""
	}
	var texts []string
	for _, salvage := range salvages[:min(len(salvages), mostShown)] {
		texts = append(texts, salvage.String())
	}
	if more := len(salvages) - mostShown; more > 0 {
		texts = append(texts, fmt.Sprintf("and %d more", more))
	}
	return "salvaged: " + strings.Join(texts, " | ")
}

// countSalvaged counts the messages of a stored submission that have a salvage note.
func countSalvaged(submission *ucrm.Submission, stored *ucrm.Result) (count uint64) {
	if stored.Duplicates == len(submission.Messages) {
		return 0
	}
	for _, message := range submission.Messages {
		if message.Remark != "" {
			count++
		}
	}
	return count
}
