package bridge

import "ucrigw/ucrm"

// maxGuesses bounds what the store's writer must check for one input.
const maxGuesses = 8

// guesser spares a plan its look-ups. A new incident is not in the store, but finding
// that out takes three reads, and the writer repeats two of them. So a plan may take
// what it asks for to be absent. The store then checks that with the plan's first step,
// and reports a conflict if the guess was wrong.
//
// The zero value never guesses.
type guesser struct {
	// left is how many more look-ups the current input may skip.
	left   int
	absent ucrm.Absence
	// found says that a look-up of the current input was made, and had a result.
	found bool
}

// begin starts the plan of an input.
func (g *guesser) begin(mayGuess bool) {
	if *g = (guesser{}); mayGuess {
		g.left = maxGuesses
	}
}

func (g *guesser) guessed() bool {
	return len(g.absent.Records)+len(g.absent.Numbers)+len(g.absent.MessageIDs) > 0
}

func (g *guesser) spend(lookUps int) bool {
	if lookUps > g.left {
		return false
	}
	g.left -= lookUps
	return true
}

func (g *guesser) noRecords(group string, keys []string) bool {
	if !g.spend(len(keys)) {
		return false
	}
	for _, key := range keys {
		g.absent.Records = append(g.absent.Records, ucrm.RecordName{Group: group, Key: key})
	}
	return true
}

func (g *guesser) noLink(number string) bool {
	if !g.spend(1) {
		return false
	}
	g.absent.Numbers = append(g.absent.Numbers, number)
	return true
}

func (g *guesser) noMessage(id string) bool {
	if !g.spend(1) {
		return false
	}
	g.absent.MessageIDs = append(g.absent.MessageIDs, id)
	return true
}

// note takes the result of a look-up that was made.
func (g *guesser) note(found bool) { g.found = g.found || found }
