package winservice

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/windows"
	"golang.org/x/sys/windows/svc"
	"golang.org/x/sys/windows/svc/eventlog"
	"golang.org/x/sys/windows/svc/mgr"
)

// Account returns the virtual account that Windows makes for a service. It has
// no password, and the rights of an ordinary user.
func Account(name string) string { return `NT SERVICE\` + name }

// Install registers this program, called with args, as a service that starts
// with Windows and after each failure. It does not start the service.
func Install(name, description string, args ...string) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	manager, err := mgr.Connect()
	if err != nil {
		return explain(name, err)
	}
	defer func() { _ = manager.Disconnect() }()
	service, err := manager.CreateService(name, program, mgr.Config{
		DisplayName:      name,
		Description:      description,
		StartType:        mgr.StartAutomatic,
		ErrorControl:     mgr.ErrorNormal, // Otherwise Windows does not log a start that fails at boot.
		ServiceStartName: Account(name),
	}, args...)
	if err != nil {
		return explain(name, err)
	}
	defer service.Close()
	if err := errors.Join(restartAfterFailure(service), addEventSource(name)); err != nil {
		return errors.Join(err, service.Delete())
	}
	return nil
}

func restartAfterFailure(service *mgr.Service) error {
	// Windows repeats the last action for ever, and forgets failures after a quiet hour.
	actions := []mgr.RecoveryAction{
		{Type: mgr.ServiceRestart, Delay: 2 * time.Second},
		{Type: mgr.ServiceRestart, Delay: 10 * time.Second},
	}
	if err := service.SetRecoveryActions(actions, uint32(time.Hour.Seconds())); err != nil {
		return fmt.Errorf("setting the restart after a crash: %w", err)
	}
	if err := service.SetRecoveryActionsOnNonCrashFailures(true); err != nil {
		return fmt.Errorf("setting the restart after an error: %w", err)
	}
	return nil
}

func addEventSource(name string) error {
	_ = eventlog.Remove(name) // An earlier installation has left it.
	if err := eventlog.InstallAsEventCreate(name, eventlog.Error|eventlog.Warning|eventlog.Info); err != nil {
		return fmt.Errorf("registering with the event log: %w", err)
	}
	return nil
}

// Uninstall stops and removes a service. Its source stays in the event log,
// which needs it to show the earlier events.
func Uninstall(ctx context.Context, name string) error {
	manager, err := mgr.Connect()
	if err != nil {
		return explain(name, err)
	}
	defer func() { _ = manager.Disconnect() }()
	service, err := manager.OpenService(name)
	if err != nil {
		return explain(name, err)
	}
	defer service.Close()
	if err := stop(ctx, service); err != nil {
		return explain(name, err)
	}
	return explain(name, service.Delete())
}

func stop(ctx context.Context, service *mgr.Service) error {
	ctx, cancel := context.WithTimeoutCause(ctx, patience, fmt.Errorf("it has not stopped within %s", patience))
	defer cancel()
	for {
		status, err := service.Query()
		if err != nil || status.State == svc.Stopped {
			return err
		}
		// A service that is starting or stopping takes no control.
		if status.State == svc.Running {
			if _, err := service.Control(svc.Stop); err != nil {
				return err
			}
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(200 * time.Millisecond):
		}
	}
}

// explain adds the remedy to an error of the service manager.
func explain(name string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, windows.ERROR_ACCESS_DENIED):
		return errors.New(`only an administrator may change services; open PowerShell with "Run as administrator"`)
	case errors.Is(err, windows.ERROR_SERVICE_EXISTS):
		return fmt.Errorf(`the service %s exists already; remove it with "ucrigw service uninstall", or choose another --name`, name)
	case errors.Is(err, windows.ERROR_SERVICE_DOES_NOT_EXIST):
		return fmt.Errorf("there is no service %s; if it has another name, give that with --name", name)
	case errors.Is(err, windows.ERROR_SERVICE_MARKED_FOR_DELETE):
		return fmt.Errorf(`the service %s is still being removed; close the window "Services", and try again`, name)
	default:
		return fmt.Errorf("the service %s: %w", name, err)
	}
}
