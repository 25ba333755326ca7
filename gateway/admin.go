package gateway

import (
	"net/http"

	"ucrigw/ucrm/audit"
)

// operations is the gateway's side of the admin listener.
type operations struct{}

// newOperations is called before the store is open.
func newOperations(*Gateway) *operations { return &operations{} }

// observe sees each step of the audit trail. It must not block.
func (*operations) observe(audit.Entry) {}

// handler is called once, when the store, the bridges and the socket exist.
func (*operations) handler(*listener) (http.Handler, error) {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write([]byte("ok\n"))
	})
	return mux, nil
}
