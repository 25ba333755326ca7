package main

import (
	"ucrigw/adapters"
	"ucrigw/adapters/http"
	"ucrigw/adapters/kafka"
	"ucrigw/adapters/mqtt"
	"ucrigw/adapters/ucri1"
)

// plugins are the protocols that this program offers under `adapter.type`.
func plugins() []adapters.Plugin {
	return []adapters.Plugin{
		mqtt.Plugin(),
		kafka.Plugin(),
		http.Plugin(),
		ucri1.Plugin(),
	}
}
