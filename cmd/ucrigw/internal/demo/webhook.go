package demo

import (
	_ "embed"
	"fmt"
	"runtime"

	"ucrigw/cmd/ucrigw/internal/shell"
)

//go:embed webhook.yaml
var webhookMapping string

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
