package adaptertest_test

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/adaptertest"
)

// logFile reads lines that others append to a file. Nothing is ever removed, so
// only its checkpoint tells it where to go on.
type logFile struct {
	Path string `yaml:"path"`
}

func (l *logFile) Check(context.Context, []string) error { return nil }

func (l *logFile) Publish(context.Context, []adapters.Message) (int, error) {
	return 0, &adapters.RefusedError{Reason: "a log file is only read"}
}

func (l *logFile) Run(ctx context.Context, _ []string, receiver adapters.Receiver) {
	status := adapterkit.NewStatus(receiver)
	defer status.Set("file", adapterkit.ErrStopped)
	adapterkit.Poll(ctx, 10*time.Millisecond, func() { status.Set("file", l.read(ctx, adapters.GatewayOf(receiver))) })
}

func (l *logFile) read(ctx context.Context, gateway adapters.Gateway) error {
	saved, err := gateway.Checkpoint(ctx, "offset")
	if err != nil {
		return err
	}
	content, err := os.ReadFile(l.Path)
	if err != nil {
		return err
	}
	offset, _ := strconv.Atoi(string(saved))
	var deliveries []adapters.Delivery
	for line := range bytes.Lines(content[offset:]) {
		if payload, whole := bytes.CutSuffix(line, []byte("\n")); whole {
			deliveries = append(deliveries, adapters.Delivery{Message: adapters.Message{Topic: "log", Payload: payload}, Position: strconv.Itoa(offset)})
			offset += len(line)
		}
	}
	if len(deliveries) == 0 {
		return nil
	}
	if err := gateway.Receive(ctx, deliveries); err != nil {
		return err
	}
	saving, cancel := adapterkit.Linger(ctx)
	defer cancel()
	return gateway.SaveCheckpoint(saving, "offset", []byte(strconv.Itoa(offset)), 0)
}

func TestAnAdapterThatOnlyReceivesAndKeepsACheckpoint(t *testing.T) {
	plugin := adapters.Plugin{Type: "log", New: func(setup adapters.Setup) (adapters.Adapter, error) {
		adapter := new(logFile)
		return adapter, setup.Settings.Decode(adapter)
	}}
	adaptertest.Run(t, plugin, func(t *testing.T) adaptertest.Network {
		file, err := os.Create(filepath.Join(t.TempDir(), "log"))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = file.Close() })
		return adaptertest.Network{
			Settings: func(time.Duration) string { return "path: " + strconv.Quote(file.Name()) },
			Topic:    "log", ReceiveOnly: true, TextOnly: true,
			Send: func(messages ...adapters.Message) {
				for _, message := range messages {
					if _, err := file.WriteString(string(message.Payload) + "\n"); err != nil {
						t.Error(err)
					}
				}
			},
		}
	})
}
