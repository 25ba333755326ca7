package admin

import (
	"context"
	"net/http"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/ucrm/audit"
)

// History returns the traffic of the last day and the last week, up to the period that is under way.
func (s *Service) History(ctx context.Context) (adminapi.History, error) {
	const hoursOfDay, quartersOfWeek, quarter = 24, 28, 6
	now := time.Now()
	day, week := make([]time.Time, hoursOfDay), make([]time.Time, quartersOfWeek)
	for i := range day {
		day[i] = now.Truncate(time.Hour).Add(time.Duration(i+1-len(day)) * time.Hour)
	}
	for i := range week {
		// By the clock and not by duration, so that they begin at midnight after a change of summer time too.
		week[i] = time.Date(now.Year(), now.Month(), now.Day(), (now.Hour()/quarter+i+1-len(week))*quarter, 0, 0, 0, time.Local).Truncate(time.Hour)
	}
	hours, err := s.router.Traffic(ctx, week[0])
	return adminapi.History{Day: periods(hours, day), Week: periods(hours, week)}, err
}

// periods sums the hours from each start up to the next.
func periods(hours []audit.Traffic, starts []time.Time) []adminapi.Period {
	list := make([]adminapi.Period, len(starts))
	for i, start := range starts {
		var sum audit.Traffic
		for _, hour := range hours {
			if !hour.Start.Before(start) && (i+1 == len(starts) || hour.Start.Before(starts[i+1])) {
				sum.Add(hour)
			}
		}
		list[i] = adminapi.Period{
			Start: start, Delivered: sum.Delivered, Expired: sum.Expired, DeadLetters: sum.DeadLetters,
			MeanDelay: sum.TotalDelay.Seconds() / float64(max(sum.Delivered, 1)), MaxDelay: sum.MaxDelay.Seconds(),
		}
	}
	return list
}

func (a *api) history(w http.ResponseWriter, r *http.Request, _ string) error {
	history, err := a.service.History(r.Context())
	return answer(w, history, err)
}
