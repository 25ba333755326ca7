package config

import (
	"ucrigw/adapters"
	"ucrigw/internal/yamlfile"
)

// JSONSchema describes the configuration file to editors.
func JSONSchema(plugins []adapters.Plugin) []byte {
	schema := yamlfile.SchemaOf(document{})
	allowAlertShorthands(schema.Properties["alerts"])
	adapter := schema.Properties["networks"].Items.Properties["adapter"]
	adapter.Type, adapter.Required = []string{"object"}, []string{"type"}
	adapter.Properties = map[string]*yamlfile.Schema{"type": {Description: "The protocol.", Enum: pluginTypes(plugins)}}
	for _, plugin := range plugins {
		if plugin.Settings == nil {
			continue
		}
		thisType := &yamlfile.Schema{Description: "The protocol.", Enum: []string{plugin.Type}}
		settings := yamlfile.SchemaOf(plugin.Settings)
		settings.Properties["type"] = thisType
		adapter.AllOf = append(adapter.AllOf, &yamlfile.Schema{
			If:   &yamlfile.Schema{Properties: map[string]*yamlfile.Schema{"type": thisType}, Required: []string{"type"}},
			Then: settings,
		})
	}
	return schema.Document("ucrigw configuration")
}
