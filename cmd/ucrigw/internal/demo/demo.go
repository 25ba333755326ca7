// Package demo runs a whole UCRI2 landscape in one process, and tells what
// happens to an incident in it.
package demo

import (
	"context"
	"fmt"
	"io"
	"time"

	"ucrigw/adapters"
	"ucrigw/ucrm/ucri"
)

// The OIDs of the cast. Kiel's and Essen's are those in the starter mapping.
const (
	gatewayOID ucri.OID = "2.999.1.0"
	kielOID    ucri.OID = "2.999.1.20.1"
	hagenOID   ucri.OID = "2.999.1.30.1"
	partnerOID ucri.OID = "2.999.2.0"
	essenOID   ucri.OID = "2.999.2.1"
)

// storyTimeout bounds the set-up and the story, which take about a second.
const storyTimeout = time.Minute

// Options say how the demo runs.
type Options struct {
	// Once ends it after the story.
	Once    bool
	Version string
	// Plugins must include mqtt, http and ucri1.
	Plugins []adapters.Plugin
}

// Run plays the story and then, unless told otherwise, serves until ctx ends.
func Run(ctx context.Context, out io.Writer, options Options) error {
	say := newNarrator(out)
	s := &stage{options: options}
	defer s.close()
	if err := play(ctx, s, say); err != nil {
		if ctx.Err() != nil {
			return nil
		}
		return fmt.Errorf("the demo failed: %w%s", err, s.logTail())
	}
	if options.Once {
		suggestNextSteps(say)
		return nil
	}
	if err := invite(s, say); err != nil {
		return err
	}
	watch(ctx, s, say)
	return nil
}

// watch shows what reaches the legacy network, for as long as someone looks.
func watch(ctx context.Context, s *stage, say *narrator) {
	for !say.writeFailed {
		message, err := s.kiel.receive(ctx)
		if err != nil {
			return
		}
		say.step("%s  The legacy network gets, on %s:", time.Now().Format(time.TimeOnly), message.Topic)
		say.json(string(message.Payload))
	}
}

func play(ctx context.Context, s *stage, say *narrator) error {
	ctx, cancel := context.WithTimeout(ctx, storyTimeout)
	defer cancel()
	say.text(opening)
	if err := s.build(ctx); err != nil {
		return err
	}
	for _, scene := range []func(context.Context, *stage, *narrator) error{kielToEssen, essenToKiel, dirtyIncident, kielToNobody, hagenToEssen} {
		if err := scene(ctx, s, say); err != nil {
			return err
		}
	}
	return nil
}
