package pdftext

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// Distances, as parts of the font's size.
const (
	sameLine  = 0.45
	overlap   = 0.85
	wordGap   = 0.14
	columnGap = 1.5
	overprint = 0.08
)

// run is text that is drawn in one piece. Its place is measured along its
// own direction, so that a page on its side reads like any other.
type run struct {
	text string
	// quarterTurns is the direction.
	quarterTurns        int
	left, right, bottom float64
	size                float64
	// afterGuess says that the run was placed anew in a font whose widths are
	// only guessed, so that the gap before it is not known.
	afterGuess bool
}

func newRun(text string, start, end matrix, fontSize float64, afterGuess bool) run {
	turns := math.Round(math.Atan2(start[1], start[0]) / (math.Pi / 2))
	sin, cos := math.Sincos(turns * math.Pi / 2)
	return run{
		text: text, quarterTurns: int(turns) & 3, afterGuess: afterGuess,
		left: start[4]*cos + start[5]*sin, right: end[4]*cos + end[5]*sin, bottom: start[5]*cos - start[4]*sin,
		size: math.Abs(fontSize) * math.Hypot(start[2], start[3]),
	}
}

// writeLines writes runs from the top down and from left to right, whatever the order in which they were drawn.
func writeLines(out *strings.Builder, runs []run) {
	slices.SortStableFunc(runs, func(a, b run) int {
		return cmp.Or(cmp.Compare(a.quarterTurns, b.quarterTurns), cmp.Compare(b.bottom, a.bottom))
	})
	for len(runs) > 0 {
		count := lineLength(runs)
		// A label that is centred beside two lines belongs before the upper one.
		if below := runs[count:]; len(below) > 0 && isLabelFor(below[:lineLength(below)], runs[:count]) {
			count += lineLength(below)
		}
		if line := joinRuns(runs[:count]); line != "" {
			out.WriteString(line + "\n")
		}
		runs = runs[count:]
	}
}

// lineLength counts the runs that stand on one line with the first.
func lineLength(runs []run) int {
	first, count := runs[0], 1
	for count < len(runs) && runs[count].quarterTurns == first.quarterTurns &&
		first.bottom-runs[count].bottom <= sameLine*min(first.size, runs[count].size) {
		count++
	}
	return count
}

// isLabelFor reports whether label lies wholly to the left of line, and less than a line below it.
func isLabelFor(label, line []run) bool {
	byLeft := func(a, b run) int { return cmp.Compare(a.left, b.left) }
	return label[0].quarterTurns == line[0].quarterTurns && line[0].bottom-label[0].bottom < overlap*line[0].size &&
		slices.MaxFunc(label, byLeft).right <= slices.MinFunc(line, byLeft).left
}

func joinRuns(runs []run) string {
	slices.SortStableFunc(runs, func(a, b run) int { return cmp.Compare(a.left, b.left) })
	var line strings.Builder
	line.WriteString(runs[0].text)
	for i, next := range runs[1:] {
		previous := runs[i]
		gap := (next.left - previous.right) / next.size
		hasBlank := strings.HasSuffix(previous.text, " ") || strings.HasPrefix(next.text, " ")
		switch {
		case next.text == previous.text && next.left-previous.left < overprint*next.size && gap < -overprint:
			// Bold type is imitated by printing twice.
			continue
		case gap > columnGap:
			line.WriteByte('\t')
		case hasBlank:
		case gap > wordGap, gap < -sameLine, next.afterGuess && len(previous.text) > 2:
			line.WriteByte(' ')
		}
		line.WriteString(next.text)
	}
	return strings.TrimSpace(line.String())
}
