package bridge

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

func TestLargePayloadsAreMappedInTurnAndHoldUpNoSmallOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		budget := NewBudget()
		reserve := func(bytes int) (func(), error) {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			return budget.reserve(ctx, bytes)
		}
		release, err := reserve(8 << 20)
		if err != nil {
			t.Fatalf("a payload above the budget is never mapped: %v", err)
		}
		if _, err := reserve(100 << 10); err == nil {
			t.Error("a second large payload is mapped beside it")
		}
		if _, err := reserve(2000); err != nil {
			t.Errorf("an alarm waits for it: %v", err)
		}
		release()
		if _, err := reserve(1 << 20); err != nil {
			t.Errorf("its share is not given back: %v", err)
		}
	})
}
