package yamlfile

import (
	"fmt"
	"slices"
	"strings"
)

// maxListed is the number of candidates that Hint is willing to list.
const maxListed = 25

// Suggest returns the candidate that word is most likely a misspelling of, or
// "" if none is close.
func Suggest(word string, candidates []string) string {
	typed := []rune(strings.ToLower(word))
	best, bestDistance := "", 1+max(1, len(typed)/3)
	for _, candidate := range candidates {
		known := []rune(strings.ToLower(candidate))
		if max(len(known)-len(typed), len(typed)-len(known)) > bestDistance {
			continue
		}
		if d := distance(typed, known); d < bestDistance || d == bestDistance && best != "" && candidate < best {
			best, bestDistance = candidate, d
		}
	}
	return best
}

// Hint is the remedy for an unknown word: `did you mean "x"?`, or else the
// candidates.
func Hint(word string, candidates []string) string {
	if best := Suggest(word, candidates); best != "" {
		return fmt.Sprintf("did you mean %q?", best)
	}
	if len(candidates) == 0 {
		return "none is defined"
	}
	sorted := slices.Sorted(slices.Values(candidates))
	if len(sorted) > maxListed {
		sorted = append(sorted[:maxListed], "…")
	}
	return "use one of " + strings.Join(sorted, ", ")
}

// distance counts the insertions, deletions, replacements and swaps of
// neighbours that turn a into b.
func distance(a, b []rune) int {
	older, previous, current := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range previous {
		previous[j] = j
	}
	for i := range a {
		current[0] = i + 1
		for j := range b {
			cost := 1
			if a[i] == b[j] {
				cost = 0
			}
			current[j+1] = min(previous[j]+cost, previous[j+1]+1, current[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				current[j+1] = min(current[j+1], older[j-1]+1)
			}
		}
		older, previous, current = previous, current, older
	}
	return previous[len(b)]
}
