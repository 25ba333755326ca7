package wire

import (
	"net/http"
	"strconv"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// WriteValue answers a request with value as JSON.
func WriteValue[T any](w http.ResponseWriter, status int, value T) {
	text, err := json.Marshal(value, jsontext.AllowInvalidUTF8(true))
	if err != nil {
		panic(err) // only our own plain types come here
	}
	WriteJSON(w, status, text)
}

// WriteJSON answers a request with text, which is JSON.
func WriteJSON(w http.ResponseWriter, status int, text []byte) {
	header := w.Header()
	header.Set("Content-Type", "application/json")
	header.Set("Content-Length", strconv.Itoa(len(text)))
	header.Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	// A caller that has gone will ask again.
	_, _ = w.Write(text)
}
