package main

import (
	"github.com/spf13/cobra"

	"ucrigw/mappings"
	"ucrigw/schemas"
)

// mappingLoader loads mappings without a configuration.
type mappingLoader struct {
	schemaDirs []string
	catalogue  *schemas.Catalogue
}

func (l *mappingLoader) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&l.schemaDirs, "schema-dir", nil, "a `folder` with further apps, as under schema_dirs in the configuration")
}

// load prints the mapping's warnings.
func (l *mappingLoader) load(cmd *cobra.Command, path string) (mapping *mappings.Mapping, err error) {
	if l.catalogue == nil {
		if l.catalogue, err = schemas.Load(l.schemaDirs...); err != nil {
			return nil, err
		}
	}
	if mapping, err = mappings.Load(path, l.catalogue); err != nil {
		return nil, err
	}
	warn(cmd, mapping.Warnings()...)
	return mapping, nil
}
