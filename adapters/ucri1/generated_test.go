package ucri1_test

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"ucrigw/internal/fakeucri1"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/process"
)

// buildStation returns the program testdata/ucri1/station.go, on code that OpenAPI Generator has written.
func buildStation(t *testing.T) string {
	dir := t.TempDir()
	write := func(name string, text []byte, err error) {
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), text, 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	run := func(name string, args ...string) {
		command := exec.CommandContext(t.Context(), name, args...)
		command.Dir = dir
		if output, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", command, err, output)
		}
	}
	// The file names an outside server, which must not get into the generated code.
	write("api.yaml", regexp.MustCompile(`(?m)^(\s*url:) .*$`).ReplaceAll(officialFile(t), []byte("$1 http://127.0.0.1:1/api")), nil)
	for _, name := range []string{"go.mod", "go.sum", "testdata/ucri1/station.go"} {
		text, err := os.ReadFile(testenv.Checkout(t, name))
		write(filepath.Base(name), text, err)
	}
	generator := testenv.Checkout(t, "testdata", "ucri1", "generator.sh")
	generate := func(kind, output, properties string) {
		// An operation with two tags would be written twice.
		run(generator, "generate", "-i", "api.yaml", "-g", kind, "-o", output, "-p", properties, "--openapi-normalizer", "KEEP_ONLY_FIRST_TAG_IN_OPERATION=true")
	}
	generate("go", "client", "packageName=client,withGoMod=false")
	generate("go-server", ".", "packageName=server,sourceFolder=server,router=chi,outputAsLibrary=true")
	run("go", "build", "-buildvcs=false", "-o", "station", ".")
	return filepath.Join(dir, "station")
}

func TestAllOperationsWithAGeneratedClientAndServer(t *testing.T) {
	if !testenv.Real() {
		t.Skip("this test needs UCRIGW_REAL=1, Java and Maven")
	}
	station, address := buildStation(t), testenv.FreeAddress(t)
	output, calls, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer output.Close()
	defer calls.Close()
	server := exec.Command(station, "serve", address)
	server.Stdout, server.Stderr = calls, io.Discard
	process.Start(t, server)

	s := newSite(t, siteOptions{altURL: "http://" + address + "/api"})
	deadline, _ := s.ctx.Deadline()
	s.must(output.SetReadDeadline(deadline))
	decoder := json.NewDecoder(output)
	s.alt.next = func(context.Context) (call fakeucri1.Call, err error) {
		err = decoder.Decode(&call)
		return call, err
	}
	s.alt.send = func(ctx context.Context, _, path, body string) (answer fakeucri1.Answer, err error) {
		command := exec.CommandContext(ctx, station, "call", s.api, path, body)
		command.Stderr = t.Output()
		printed, err := command.Output()
		if err == nil {
			err = json.Unmarshal(printed, &answer)
		}
		return answer, err
	}
	s.playAllOperations()
}
