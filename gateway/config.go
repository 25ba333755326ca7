package gateway

import (
	"slices"

	"ucrigw/adapters"
	"ucrigw/gateway/internal/config"
)

// Config is a configuration that has passed every check, with its mappings.
type Config struct {
	path     string
	plugins  []adapters.Plugin
	settings *config.Config
}

// Load reads a configuration file and all the files that it names. Networks may
// use the adapters of plugins. Each line of the error is one problem, as
// "file:line:column: what is wrong; what to do".
func Load(path string, plugins []adapters.Plugin) (*Config, error) {
	settings, err := config.Load(path, plugins)
	if err != nil {
		return nil, err
	}
	return &Config{path: path, plugins: plugins, settings: settings}, nil
}

// Warnings are about what is allowed, but probably not meant.
func (c *Config) Warnings() []string {
	warnings := slices.Clone(c.settings.Warnings)
	// Stations that a peer cannot know ahead may well be meant, so the log does not repeat this at each start.
	for _, n := range c.settings.Networks {
		if warning := n.Mapping.RegistryWarning(); warning != "" && len(c.settings.UCRM.Peers) > 0 {
			warnings = append(warnings, warning)
		}
	}
	return warnings
}

// ConfigSchema returns the JSON Schema of the configuration file.
func ConfigSchema(plugins []adapters.Plugin) []byte { return config.JSONSchema(plugins) }
