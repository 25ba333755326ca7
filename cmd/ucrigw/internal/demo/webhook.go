package demo

import (
	"context"
	_ "embed"
	"fmt"
	"net"
	"runtime"

	"ucrigw/cmd/ucrigw/internal/shell"
)

//go:embed webhook.yaml
var webhookMapping string

// freeAddress returns an address for the webhook, since an adapter cannot tell which port it was given.
func freeAddress(ctx context.Context) (string, error) {
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", freePort)
	if err != nil {
		return "", err
	}
	return socket.Addr().String(), socket.Close()
}

// curlLine sends an incident from any folder. Its body is a form, which every shell passes on unchanged.
func (s *stage) curlLine() string {
	program := "curl"
	if runtime.GOOS == "windows" {
		// In PowerShell, curl is another command.
		program = "curl.exe"
	}
	return fmt.Sprintf("%s --noproxy 127.0.0.1 -H %s -d %s http://%s/alarm", program, shell.Quote("Authorization: Bearer "+s.password),
		shell.Quote("nr=FL-1&text=Kellerbrand&strasse=Hafenweg&ort=Essen"), s.webhookAddress)
}
