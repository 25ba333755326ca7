package http

import (
	"cmp"
	"context"
	"log/slog"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/httpserver"
)

const (
	defaultBodyBytes = 1 << 20
	maxBodyBytes     = 64 << 20
)

// webhook is the listener, with those who may post to it.
type webhook struct {
	listener  *httpserver.Server
	log       *slog.Logger
	callers   []*caller
	allow     []adapterkit.Prefix
	idHeaders []string
	limit     int
}

// webhook returns nil if the settings have no listener.
func (b *builder) webhook(s *webhookSettings, log *slog.Logger) *webhook {
	if s.Listen == nil {
		if len(s.Callers) > 0 || len(s.Allow) > 0 {
			b.Failf("callers", "callers and allow are for the webhook, which has no address; add listen")
		}
		return nil
	}
	hasClientCA := s.Listen.TLS != nil && s.Listen.TLS.ClientCAFile != ""
	w := &webhook{
		log: log, callers: b.callers(s.Callers, hasClientCA), allow: s.Allow,
		idHeaders: []string{"Idempotency-Key", "X-Idempotency-Key", "Webhook-Id"}, limit: cmp.Or(s.MaxBodyBytes, defaultBodyBytes),
	}
	listener, err := s.Listen.Listener(b.Block, len(s.Allow) > 0)
	b.Add(err)
	w.listener = httpserver.New(listener, w.name(), log)
	if len(s.Callers) == 0 && len(s.Allow) == 0 && !hasClientCA {
		b.Failf("listen", "anyone could send incidents to this listener; add callers, allow, or listen.tls.client_ca_file")
	}
	if w.limit < 0 || w.limit > maxBodyBytes {
		b.Failf("max_body_bytes", "max_body_bytes is out of range; use 1 to %d", maxBodyBytes)
	}
	if b.checkHeaderName("id_header", s.IDHeader); s.IDHeader != "" {
		w.idHeaders = []string{s.IDHeader}
	}
	return w
}

func (w *webhook) name() string { return "webhook" }

func (w *webhook) run(ctx context.Context, _ adapters.Gateway, status *adapterkit.Status) {
	w.listener.Report(ctx, status)
}

func (w *webhook) check(ctx context.Context) error { return w.listener.Check(ctx) }
