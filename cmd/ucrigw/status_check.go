package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
)

const (
	// pluginTimeout ends the check before Nagios would, which by default is after 10 s.
	pluginTimeout = 8 * time.Second
	// maxPluginText keeps the line short enough for NRPE, with its performance data.
	maxPluginText = 700
)

// pluginState is the exit status of a Nagios plugin.
type pluginState int

const (
	pluginOK pluginState = iota
	pluginWarning
	pluginCritical
	pluginUnknown
)

func (s pluginState) String() string { return [...]string{"OK", "WARNING", "CRITICAL", "UNKNOWN"}[s] }

// exitError ends the program with this status, and prints nothing more.
type exitError int

func (s exitError) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// calledAsPlugin reads the arguments themselves, since parsing may have failed before it came to --check.
func calledAsPlugin(cmd *cobra.Command, args []string) bool {
	return cmd.Name() == "status" && (slices.Contains(args, "--check") || slices.Contains(args, "--check=true"))
}

// checkAsPlugin prints the one line. An error other than an exitError means that the state is unknown.
func (o *operation) checkAsPlugin() error {
	ctx, cancel := context.WithTimeout(o.cmd.Context(), pluginTimeout)
	defer cancel()
	status, err := o.Status(ctx)
	if err != nil && ctx.Err() != nil {
		return fmt.Errorf("the gateway did not answer within %s", pluginTimeout)
	}
	if err != nil {
		return err
	}
	state, text := summarizeForPlugin(&status)
	writePluginLine(o.out, state, text, performanceData(&status))
	return exitError(state)
}

func summarizeForPlugin(status *adminapi.Status) (pluginState, string) {
	state, sentences := pluginOK, []string{}
	if !status.Ready {
		state, sentences = pluginCritical, append(sentences, "The gateway is not ready.")
	}
	for _, finding := range status.Findings() {
		state = max(state, pluginWarning)
		if finding.Severity == adminapi.Critical {
			state = pluginCritical
		}
		sentences = append(sentences, finding.Summary(adminapi.English))
	}
	if state == pluginOK {
		return state, allIsWell
	}
	return state, strings.Join(sentences, " ")
}

// performanceData has the form label=value;warning;critical;minimum. What is unknown is left out.
func performanceData(s *adminapi.Status) string {
	if s.Store.Unread {
		return "store_up=0;;1:;0"
	}
	storeUp, down, oldest := 1, 0, time.Duration(0)
	if s.Store.Error != "" {
		storeUp = 0
	}
	for _, link := range s.Links() {
		if link.State != adminapi.Connected {
			down++
		}
		if link.Waiting > 0 {
			oldest = max(oldest, s.Time.Sub(link.Oldest))
		}
	}
	return fmt.Sprintf("store_up=%d;;1:;0 dead_letters=%d;;0;0 expired=%d;;0;0 gaps=%d;;0;0 sessions_lost=%d;;0;0 waiting=%d;;;0 oldest=%ds;%d;;0 links_down=%d;0;;0 nodes=%d;;;0",
		storeUp, s.DeadLetters, s.Losses.Expired.Count, s.Losses.Gaps.Count, s.Losses.SessionsLost.Count,
		s.Waiting, oldest/time.Second, adminapi.SlowAfter/time.Second, down, len(s.Nodes))
}

func writePluginLine(w io.Writer, state pluginState, text, data string) {
	// A bar would begin the performance data.
	text = strings.NewReplacer("|", "/", "\n", " ").Replace(text)
	line := fmt.Sprintf("UCRIGW %s - %s", state, display.Shorten(display.Printable(text), maxPluginText))
	fmt.Fprintln(w, joinKnown(" | ", line, data))
}
