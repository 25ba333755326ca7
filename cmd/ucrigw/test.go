package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"ucrigw/gateway"
	"ucrigw/internal/display"
)

func newTestCommand() *cobra.Command {
	var loader mappingLoader
	cmd := &cobra.Command{
		Use:   "test MAPPING...",
		Short: "Check mappings and run their tests",
		Long: `Reports all mistakes in each mapping with line and column, then runs the tests at
its end and shows where a result differs. It needs no configuration and no broker.`,
		Example: "  ucrigw test gw/mapping.yaml",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usageErrorf("name the mapping to test, as in: ucrigw test mapping.yaml")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, paths []string) error { return testMappings(cmd, &loader, paths) },
	}
	loader.addFlags(cmd)
	return cmd
}

func testMappings(cmd *cobra.Command, loader *mappingLoader, paths []string) error {
	list := checklist{out: cmd.OutOrStdout()}
	unloaded := 0
	for _, path := range paths {
		mapping, err := loader.load(cmd, path)
		if err != nil {
			fmt.Fprintln(cmd.ErrOrStderr(), err)
			unloaded++
			continue
		}
		results := mapping.RunTests()
		if len(results) == 0 {
			fmt.Fprintf(cmd.ErrOrStderr(), "%s has no mistakes, but no tests either; add some under tests\n", path)
		}
		for _, result := range results {
			subject := path
			if result.Err != nil {
				subject = result.Position
			}
			list.add([]gateway.Finding{{Subject: subject + ": " + result.Name, Err: result.Err}})
		}
	}
	switch {
	case unloaded > 0 && list.failed > 0:
		return fmt.Errorf("%s could not be loaded, and %d of %s failed", display.Count(unloaded, "mapping"), list.failed, display.Count(list.total, "test"))
	case unloaded > 0:
		return fmt.Errorf("%s could not be loaded", display.Count(unloaded, "mapping"))
	case list.failed > 0:
		return fmt.Errorf("%d of %s failed", list.failed, display.Count(list.total, "test"))
	}
	return nil
}
