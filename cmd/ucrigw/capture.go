package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"ucrigw/cmd/ucrigw/internal/shell"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
)

func newCaptureCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "capture NETWORK",
		Short: "Save the next payloads of a running network as sample files",
		Long: `Saves copies of the next payloads that a network sends, byte for byte, for "ucrigw map"
and "ucrigw draft". The gateway handles them as always. The files hold patient
data, so only you can read them, and the audit trail notes the capture.`,
		Example: "  ucrigw capture nord --count 5 --out samples",
		Args:    oneArgument("one network"),
	}
	count := cmd.Flags().IntP("count", "n", adminapi.DefaultCaptureCount, fmt.Sprintf("stop after this `NUMBER` of payloads, at most %d", adminapi.MaxCaptureCount))
	waitText := cmd.Flags().String("wait", "10m", "stop after this `TIME`, such as 30 (seconds) or 15m, at most 24h")
	folder := cmd.Flags().StringP("out", "o", "samples", "the `FOLDER` to write to")
	return operate(cmd, func(o *operation, args []string) error {
		wait, ok := parseSecondsOrDuration(*waitText)
		if !ok || wait < time.Second || wait > adminapi.MaxCaptureWait {
			return usageErrorf("--wait: %q is not a time from 1s to 24h", *waitText)
		}
		if *count < 1 || *count > adminapi.MaxCaptureCount {
			return usageErrorf("--count must be from 1 to %d", adminapi.MaxCaptureCount)
		}
		return o.capture(args[0], *folder, *count, wait)
	})
}

func (o *operation) capture(network, folder string, count int, wait time.Duration) error {
	saved := 0
	err := o.Capture(o.cmd.Context(), network, count, wait, func(event *adminapi.CaptureEvent) error {
		if event.Note != "" {
			o.hintf("%s", display.Printable(event.Note))
		}
		if event.Started {
			o.hintf("Waiting up to %s for %s from %s. Ctrl-C stops.", wait, display.Count(count, "payload"), network)
			return os.MkdirAll(folder, 0o700)
		}
		if event.Sample == nil {
			return nil
		}
		path, err := saveSample(filepath.Join(folder, network), event.Sample.Payload)
		if err != nil {
			return err
		}
		saved++
		return o.describeSample(path, event.Sample)
	})
	if saved > 0 {
		o.hintf("Saved %s in %s. Remove names and medical details before you pass one on.", display.Count(saved, "payload"), folder)
	}
	switch {
	case err != nil && o.cmd.Context().Err() == nil:
		return err
	case saved == 0:
		return fmt.Errorf("%s sent nothing; only its mapping's inbound topics are heard, and this shows its state: %s", network, o.commandLine("status"))
	}
	return nil
}

// saveSample writes under the first free number, and so overwrites nothing.
func saveSample(prefix string, payload []byte) (string, error) {
	for number := 1; ; number++ {
		path := fmt.Sprintf("%s-%03d%s", prefix, number, extensionOf(payload))
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if errors.Is(err, fs.ErrExist) {
			continue
		}
		if err != nil {
			return "", fmt.Errorf("%w; name a folder that you may write to with --out", err)
		}
		_, err = file.Write(payload)
		if err = errors.Join(err, file.Close()); err != nil {
			_ = os.Remove(path)
		}
		return path, err
	}
}

func extensionOf(payload []byte) string {
	switch start := bytes.TrimLeft(payload, "\ufeff \t\r\n"); {
	case json.Valid(start):
		return ".json"
	case bytes.HasPrefix(start, []byte("<")):
		return ".xml"
	case bytes.HasPrefix(start, []byte("%PDF")):
		return ".pdf"
	case utf8.Valid(start) || !bytes.ContainsRune(start, 0):
		return ".txt"
	default:
		return ".bin"
	}
}

// describeSample prints the file with all else that a mapping can read, as arguments of `ucrigw map`.
func (o *operation) describeSample(path string, sample *adminapi.Sample) error {
	if o.asJSON {
		described := *sample
		described.Payload = nil
		return writeJSONLine(o.out, struct {
			adminapi.Sample

			File string `json:"file"`
		}{described, path})
	}
	words := []string{shell.Quote(path)}
	flag := func(name, value string) {
		if value != "" {
			words = append(words, name, shell.Quote(value))
		}
	}
	flag("--topic", sample.Topic)
	flag("--key", sample.Key)
	flag("--caller", sample.Caller)
	for _, name := range slices.Sorted(maps.Keys(sample.Headers)) {
		flag("--header", name+"="+sample.Headers[name])
	}
	_, err := fmt.Fprintln(o.out, display.Printable(strings.Join(words, " ")))
	return err
}
