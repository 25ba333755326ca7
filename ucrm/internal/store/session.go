package store

import "context"

// request is a statement, and what becomes of its result.
type request struct {
	statement string
	args      []any
	// each is called with each row of a query. It is nil for other statements.
	each func(scanner) error
	// changed, unless it is nil, grows by the number of rows that changed.
	changed *int64
}

// session runs the writer's statements, in the order in which they were added.
type session interface {
	// add may hold a request back, so its result is only certain after wait, and
	// its error may be that of an earlier one.
	add(ctx context.Context, r request) error
	// wait returns once all requests have run.
	wait(ctx context.Context) error
	// rollback ends the transaction, and drops what was held back.
	rollback(ctx context.Context) error
	close()
}

// directSession runs each request at once. It is for SQLite, which has no round trips to save.
type directSession struct{ *statements }

func (s directSession) add(ctx context.Context, r request) error {
	if r.each != nil {
		return s.query(ctx, r.statement, r.args, r.each)
	}
	changed, err := s.exec(ctx, r.statement, r.args)
	if r.changed != nil {
		*r.changed += changed
	}
	return err
}

func (directSession) wait(context.Context) error { return nil }

func (s directSession) rollback(ctx context.Context) error {
	return s.add(ctx, request{statement: "ROLLBACK"})
}
