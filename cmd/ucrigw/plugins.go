package main

import (
	"ucrigw/adapters"
	"ucrigw/adapters/folder"
	"ucrigw/adapters/http"
	"ucrigw/adapters/kafka"
	"ucrigw/adapters/mail"
	"ucrigw/adapters/mqtt"
	"ucrigw/adapters/tcp"
	"ucrigw/adapters/ucri1"
	"ucrigw/adapters/websocket"
)

// plugins are the protocols that this program offers under `adapter.type`.
func plugins() []adapters.Plugin {
	return []adapters.Plugin{
		mqtt.Plugin(),
		kafka.Plugin(),
		http.Plugin(),
		websocket.Plugin(),
		tcp.Plugin(),
		folder.Plugin(),
		mail.Plugin(),
		ucri1.Plugin(),
	}
}
