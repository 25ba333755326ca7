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

// countSalvaged counts a submission that was stored as new. It has one message at most.
func (c *counters) countSalvaged(submission *ucrm.Submission) {
	if len(submission.Messages) > 0 && submission.Messages[0].Remark != "" {
		c.salvagedInbound.Add(1)
	}
}
