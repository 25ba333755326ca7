package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/internal/display"
	"ucrigw/internal/yamlfile"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

func newFieldsCommand() *cobra.Command {
	var loader mappingLoader
	cmd := &cobra.Command{
		Use:   "fields [MESSAGE]",
		Short: "List the fields of a UCRI message",
		Long: `Lists each field of a message with its type, whether it is needed, and its meaning.
These are the names under "data" in a mapping. [] marks the entries of a list.
Without a message, it lists the messages.`,
		Example: "  ucrigw fields incident_transfer/1.0/incident",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			catalogue, err := schemas.Load(loader.schemaDirs...)
			if err != nil {
				return err
			}
			messages, table := messageFields(catalogue), newColumns(cmd.OutOrStdout())
			names := slices.Sorted(maps.Keys(messages))
			if len(args) == 0 {
				for _, name := range names {
					fmt.Fprintf(table, "%s\t%s\n", display.Printable(name), meaningOf(messages[name]))
				}
				return table.Flush()
			}
			name, err := chooseMessage(args[0], names)
			if err != nil {
				return err
			}
			fmt.Fprintln(table, "FIELD\tTYPE\tNEED\tMEANING")
			listFields(table, "", []*schemas.Field{messages[name]}, "required")
			return table.Flush()
		},
	}
	loader.addFlags(cmd)
	return cmd
}

func messageFields(catalogue *schemas.Catalogue) map[string]*schemas.Field {
	messages := map[string]*schemas.Field{}
	for _, app := range catalogue.Apps() {
		for _, message := range app.Messages {
			if schema, err := catalogue.Lookup(app.ID, app.Version, message); err == nil {
				messages[ucri.MessageType{App: app.ID, Version: app.Version, Schema: message}.String()] = schema.Root()
			}
		}
	}
	return messages
}

// chooseMessage also takes a name without its version, or without its app, if only one message fits.
func chooseMessage(typed string, names []string) (string, error) {
	fitting := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		t, _ := ucri.ParseMessageType(name)
		return !slices.Contains([]string{name, t.App + "/" + t.Schema, t.Schema, t.App + "/" + t.Version, t.App}, typed)
	})
	switch len(fitting) {
	case 0:
		return "", fmt.Errorf("unknown message %q; %s", typed, yamlfile.Hint(typed, names))
	case 1:
		return fitting[0], nil
	}
	return "", fmt.Errorf("%q fits several messages; %s", typed, yamlfile.Hint("", fitting))
}

// listFields prints the fields of the last of blocks, the required ones first.
// The others are the blocks around it. required is the word for a field that it needs.
func listFields(out io.Writer, prefix string, blocks []*schemas.Field, required string) {
	block := blocks[len(blocks)-1]
	names := slices.Sorted(maps.Keys(block.Properties))
	optional := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(block.Required, name) })
	for _, name := range slices.Concat(block.Required, optional) {
		field, path := cmp.Or(block.Properties[name], &schemas.Field{Type: schemas.TypeAny}), prefix+display.Printable(name)
		need, requiredBelow := required, required
		if slices.Contains(optional, name) {
			need, requiredBelow = "optional", "required in its block"
		}
		entry, kind := field, typeOf(field)
		if field.Type == schemas.TypeArray {
			entry, kind = field.Items, "array of "+typeOf(field.Items)
		}
		fmt.Fprintf(out, "%s\t%s\t%s\t%s\n", path, kind, need, meaningOf(field))
		if entry != field {
			path += "[]"
		}
		// A recursive schema is listed once.
		if !slices.Contains(blocks, entry) {
			listFields(out, path+".", append(blocks, entry), requiredBelow)
		}
	}
}

func typeOf(field *schemas.Field) string {
	if field.Format != "" {
		return fmt.Sprintf("%s (%s)", field.Type, field.Format)
	}
	return string(field.Type)
}

func meaningOf(field *schemas.Field) string {
	meaning := field.Description
	if field.Type == schemas.TypeArray {
		field = field.Items
		meaning = cmp.Or(meaning, field.Description)
	}
	if len(field.Enum) > 0 {
		meaning += " One of: " + strings.Join(field.Enum, ", ") + "."
	}
	if field.MaxLength > 0 {
		meaning += fmt.Sprintf(" At most %d characters.", field.MaxLength)
	}
	return display.Printable(strings.Join(strings.Fields(meaning), " "))
}
