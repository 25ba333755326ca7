package winservice

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/windows"
	"golang.org/x/sys/windows/svc"
	"golang.org/x/sys/windows/svc/eventlog"
)

// patience is how long a start or a stop may take.
const patience = 30 * time.Second

// ServeFunc serves until ctx ends, and calls started once when the service counts as running.
// What it writes to log goes to the event log, and the control "paramchange" arrives on reloads.
type ServeFunc func(ctx context.Context, log io.Writer, reloads <-chan os.Signal, started func()) error

// Run answers Windows' service manager until the service has stopped.
// A failure of the service goes to the event log, and has Windows start it again.
func Run(ctx context.Context, name string, serve ServeFunc) error {
	events, err := eventlog.Open(name)
	if err != nil {
		return fmt.Errorf("opening the event log: %w", err)
	}
	defer events.Close()
	err = svc.Run(name, &handler{ctx: ctx, serve: serve, log: eventWriter{events}})
	if errors.Is(err, windows.ERROR_FAILED_SERVICE_CONTROLLER_CONNECT) {
		return errors.New(`only Windows calls this command; use Start-Service, or "ucrigw serve" in a terminal`)
	}
	return err
}

type handler struct {
	ctx   context.Context
	serve ServeFunc
	log   eventWriter
}

func (h *handler) Execute(_ []string, requests <-chan svc.ChangeRequest, status chan<- svc.Status) (ownExitCode bool, exitCode uint32) {
	// Go turns some console events into signals, which end h.ctx. A service stops only when it is asked to.
	ctx, stop := context.WithCancel(context.WithoutCancel(h.ctx))
	defer stop()
	err := h.run(ctx, stop, requests, status)
	if err == nil {
		return false, 0
	}
	_ = h.log.report(slog.LevelError, err.Error()) // A service has no other place to say it.
	if ctx.Err() != nil {
		// After an exit code, Windows would restart the service that it was asked to stop.
		return false, 0
	}
	return true, 1
}

func (h *handler) run(ctx context.Context, stop context.CancelFunc, requests <-chan svc.ChangeRequest, status chan<- svc.Status) error {
	status <- pending(svc.StartPending)
	reloads := make(chan os.Signal, 1)
	started := make(chan struct{}, 1)
	done := make(chan error)
	go func() { done <- h.serve(ctx, h.log, reloads, func() { started <- struct{}{} }) }()

	for {
		select {
		case <-started:
			status <- svc.Status{State: svc.Running, Accepts: svc.AcceptStop | svc.AcceptShutdown | svc.AcceptParamChange}
		case err := <-done:
			return err
		case request := <-requests:
			switch request.Cmd {
			case svc.Interrogate:
				status <- request.CurrentStatus
			case svc.Stop, svc.Shutdown:
				status <- pending(svc.StopPending)
				stop()
			case svc.ParamChange:
				select {
				case reloads <- syscall.SIGHUP:
				default: // A reload is waiting already.
				}
			}
		}
	}
}

func pending(state svc.State) svc.Status {
	return svc.Status{State: state, WaitHint: uint32(patience.Milliseconds())}
}
