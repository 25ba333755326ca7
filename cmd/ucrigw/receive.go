package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"ucrigw/internal/backoff"
	"ucrigw/internal/display"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

type receiveOptions struct {
	remote           remoteUCRM
	oids             []string
	wait             string
	follow, noCommit bool
}

func newReceiveCommand() *cobra.Command {
	var o receiveOptions
	cmd := &cobra.Command{
		Use:   "receive --url URL --user NAME --oid OID",
		Short: "Fetch a participant's messages from any UCRM",
		Long: `Prints a JSON line for each waiting message, and then commits it: the message
leaves the queue, and counts as delivered. To look without taking, use --no-commit.

A message whose signature fails has "problem" and "unverifiedData" in place of
"data". It is committed too, and the exit status is 1.

` + passwordHelp,
		Example: `  ucrigw receive --url https://localhost:8443 --ca-file ca.pem --user ils-a --oid 1.2.3.4.5.6 --follow`,
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return o.run(cmd) },
	}
	o.remote.addFlags(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&o.oids, "oid", nil, "`OID` to receive for; may be repeated (required)")
	flags.StringVar(&o.wait, "wait", "0", "`TIME` to wait for a first message, such as 20 (seconds) or 5m")
	flags.BoolVarP(&o.follow, "follow", "f", false, "keep receiving, through outages, until interrupted")
	flags.BoolVar(&o.noCommit, "no-commit", false, "show the oldest messages and leave them in the queue")
	cmd.MarkFlagsMutuallyExclusive("follow", "wait")
	cmd.MarkFlagsMutuallyExclusive("follow", "no-commit")
	requireFlags(cmd, "oid")
	return cmd
}

func (o *receiveOptions) run(cmd *cobra.Command) error {
	r := receiver{out: cmd.OutOrStdout(), notes: cmd.ErrOrStderr()}
	for _, text := range o.oids {
		oid, err := parseOIDFlag("oid", text)
		if err != nil {
			return err
		}
		r.oids = append(r.oids, oid)
	}
	if len(r.oids) == 0 {
		return usageErrorf("--oid is empty; name the participant to receive for")
	}
	wait, ok := parseSecondsOrDuration(o.wait)
	if !ok {
		return usageErrorf("--wait: %q is not a time such as 20s or 5m", o.wait)
	}
	return o.remote.use(cmd, client.Config{}, func(ucrm *client.Client) (err error) {
		r.ucrm = ucrm
		if o.follow {
			err = r.follow(cmd.Context())
		} else {
			err = r.drain(cmd.Context(), wait, !o.noCommit)
		}
		if err == nil && r.unverified > 0 {
			return fmt.Errorf("%d of the messages could not be verified", r.unverified)
		}
		return err
	})
}

type receiver struct {
	ucrm       *client.Client
	oids       []ucri.OID
	out, notes io.Writer
	unverified int
}

func (r *receiver) print(m client.Message, problem error) error {
	if problem != nil {
		r.unverified++
		fmt.Fprintln(r.notes, display.Printable(fmt.Sprintf("message %d for %s: %v", m.SequenceID, m.Destination, problem)))
	}
	if err := writeJSONLine(r.out, newReceivedLine(m, problem)); err != nil {
		return fmt.Errorf("writing a message, which stays in the queue: %w", err)
	}
	return nil
}

func (r *receiver) follow(ctx context.Context) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var writeErr error
	show := func(_ context.Context, m client.Message, problem error) error {
		if writeErr = r.print(m, problem); writeErr != nil {
			stop()
		}
		return writeErr
	}
	err := r.ucrm.Consume(ctx, client.Consumer{
		Destinations: r.oids,
		Handle:       func(ctx context.Context, m client.Message) error { return show(ctx, m, nil) },
		Reject:       show,
		OnError:      func(err error) { fmt.Fprintf(r.notes, "%s; trying again\n", describeRemoteError(err)) },
	})
	if ctx.Err() != nil {
		return writeErr
	}
	return err
}

// drain prints what is waiting, or else what comes first within wait.
func (r *receiver) drain(ctx context.Context, wait time.Duration, commit bool) error {
	messages, err := r.first(ctx, wait)
	if err == nil && len(messages) == 0 {
		fmt.Fprintln(r.notes, "No message is waiting.")
	}
	for err == nil && len(messages) > 0 {
		printed, printErr := r.printAll(ctx, messages)
		if !commit {
			return printErr
		}
		for oid, sequenceID := range printed {
			if err := r.ucrm.Commit(context.WithoutCancel(ctx), oid, sequenceID); err != nil {
				return fmt.Errorf("committing failed, so the printed messages may come again: %w", err)
			}
		}
		if printErr != nil {
			return printErr
		}
		messages, err = r.ucrm.Receive(ctx, client.Query{Destinations: r.oids})
	}
	return err
}

func (r *receiver) first(ctx context.Context, wait time.Duration) ([]client.Message, error) {
	deadline := time.Now().Add(wait)
	for {
		messages, err := r.ucrm.Receive(ctx, client.Query{Destinations: r.oids, Wait: time.Until(deadline)})
		if err != nil || len(messages) > 0 || !time.Now().Before(deadline) {
			return messages, err
		}
		// A UCRM that does not hold the call must not be asked in a tight loop.
		backoff.Sleep(ctx, 100*time.Millisecond)
	}
}

// printAll returns how far it got for each destination.
func (r *receiver) printAll(ctx context.Context, messages []client.Message) (map[ucri.OID]int64, error) {
	printed := map[ucri.OID]int64{}
	for _, m := range messages {
		problem := r.ucrm.Verify(ctx, m)
		if problem != nil && !errors.Is(problem, client.ErrUnverified) {
			return printed, problem
		}
		if err := r.print(m, problem); err != nil {
			return printed, err
		}
		printed[m.Destination] = m.SequenceID
	}
	return printed, nil
}
