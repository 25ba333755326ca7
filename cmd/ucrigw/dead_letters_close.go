package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
	"ucrigw/ucrm/audit"
)

// selection is the dead letters that a command is to close.
type selection struct {
	all     bool
	network string
}

func (s *selection) addFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&s.all, "all", false, "take all open dead letters")
	cmd.Flags().StringVar(&s.network, "network", "", "with --all: only those of the network `NAME`")
}

func (s *selection) checkArgs(cmd *cobra.Command, args []string) error {
	if s.all == (len(args) > 0) || s.network != "" && !s.all {
		return usageErrorf("give either ids, or --all with or without --network")
	}
	return letterIDArgs(cmd, args)
}

func (s *selection) ids(o *operation, args []string) ([]int64, error) {
	if !s.all {
		return letterIDs(args)
	}
	letters, err := o.letters(audit.StateOpen, s.network)
	ids := make([]int64, len(letters))
	for i, letter := range letters {
		ids[i] = letter.ID
	}
	return ids, err
}

func newReplayCommand() *cobra.Command {
	var chosen selection
	var request adminapi.ReplayRequest
	var confirmed bool
	cmd := operate(&cobra.Command{
		Use:   "replay {ID... | --all}",
		Short: "Send dead letters again, through the current mapping",
		Long: `Sends dead letters again, oldest first, by the mapping and the routes that are
in force now. Each is sent at most once, whoever asks. One that still fails
stays open.

A message that is past its timeout may have been handed over by telephone
since, and sending it can cause a second dispatch. Without --past-timeout the
replay stops before it, so that no newer message overtakes it.

The same can happen if the sender was already told that the message failed.
That is a warning. At a terminal you are asked first, unless you give --yes,
--past-timeout or --json; a script goes on.`,
		Example: "  ucrigw dead-letters replay 7 --config gateway.yaml\n  ucrigw dead-letters replay --all --network nord --config gateway.yaml",
		Args:    chosen.checkArgs,
	}, func(o *operation, args []string) error {
		ids, err := chosen.ids(o, args)
		if err != nil {
			return err
		}
		if err := o.warnBeforeReplay(ids, confirmed || request.PastTimeout); err != nil {
			return err
		}
		return o.closeLetters(ids, audit.StateReplayed, func(id int64) error { return o.Replay(o.cmd.Context(), id, request) })
	})
	chosen.addFlags(cmd)
	cmd.Flags().BoolVar(&request.PastTimeout, "past-timeout", false, "confirm that messages past their timeout are to be sent too")
	cmd.Flags().BoolVar(&confirmed, "yes", false, "do not ask about messages whose sender was told that they failed")
	return cmd
}

// warnBeforeReplay names the dead letters whose sender knows that they failed, and lets a person stop.
func (o *operation) warnBeforeReplay(ids []int64, confirmed bool) error {
	letters, err := o.letters(audit.StateOpen, "")
	if err != nil {
		return err
	}
	chosen := map[int64]bool{}
	for _, id := range ids {
		chosen[id] = true
	}
	var warned bool
	for _, letter := range letters {
		if chosen[letter.ID] && letter.SenderTold {
			o.hintf("Warning: %s.", letter.ReplayWarning())
			warned = true
		}
	}
	if warned && !confirmed && !o.asJSON && declines(o.cmd, "Replay all the same?") {
		return errors.New("nothing was replayed")
	}
	return nil
}

func newDiscardCommand() *cobra.Command {
	var chosen selection
	var confirmed bool
	cmd := operate(&cobra.Command{
		Use:   "discard {ID... | --all --yes}",
		Short: "Close dead letters for good, without sending them",
		Args:  chosen.checkArgs,
	}, func(o *operation, args []string) error {
		ids, err := chosen.ids(o, args)
		if err != nil {
			return err
		}
		if chosen.all && !confirmed && len(ids) > 0 {
			return fmt.Errorf("this would discard %s for good; add --yes if you mean that", display.Count(len(ids), "dead letter"))
		}
		return o.closeLetters(ids, audit.StateDiscarded, func(id int64) error { return o.Discard(o.cmd.Context(), id) })
	})
	chosen.addFlags(cmd)
	cmd.Flags().BoolVar(&confirmed, "yes", false, "confirm --all")
	return cmd
}

// closeResult is what became of one dead letter.
type closeResult struct {
	ID int64 `json:"id"`
	// Result is its new state, the code of the refusal, or "skipped".
	Result string `json:"result"`
	Error  string `json:"error,omitzero"`
}

// closeLetters goes on after a failure that concerns one dead letter alone.
func (o *operation) closeLetters(ids []int64, state audit.State, closeOne func(id int64) error) error {
	results, closed := make([]closeResult, len(ids)), 0
	var stop error
	for i, id := range ids {
		results[i] = closeResult{ID: id, Result: "skipped"}
		if stop != nil {
			continue
		}
		err := closeOne(id)
		if err == nil {
			results[i].Result, closed = string(state), closed+1
			if !o.asJSON {
				fmt.Fprintf(o.out, "dead letter %d: %s\n", id, state)
			}
			continue
		}
		code := adminapi.CodeOf(err)
		results[i].Result, results[i].Error = string(code), err.Error()
		o.hintf("%s", strings.ReplaceAll(err.Error(), "\n", "\n    "))
		stop = reasonToStop(code)
	}
	if len(ids) == 0 {
		o.hintf("There are no open dead letters.")
	}
	if closed < len(ids) {
		stop = errors.Join(fmt.Errorf("%s %d of %s", state, closed, display.Count(len(ids), "dead letter")), stop)
	}
	if o.asJSON {
		return errors.Join(writeJSONLine(o.out, results), stop)
	}
	return stop
}

func reasonToStop(code adminapi.Code) error {
	switch code {
	case adminapi.StillFailing, adminapi.Closed, adminapi.NotFound:
		return nil
	case adminapi.PastTimeout:
		return errors.New("stopped there, because a late incident can cause a second dispatch; ask its sender, then discard it or add --past-timeout")
	default:
		return errors.New("stopped there; it is safe to run the command again")
	}
}
