package console

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"ucrigw/internal/adminapi"
)

// graphsPage has a row of graphs for the day, and one for the week.
type graphsPage []graphRow

type graphRow struct {
	// Span is "day" or "week".
	Span    string
	Periods []adminapi.Period
	Graphs  []graph
}

// graph is a bar chart. All its lengths are percentages, so that it fits any width.
type graph struct {
	Measure string
	// Figure sums the graph up, and Top and Middle label its scale.
	Figure, Top, Middle string
	BarWidth            string
	Bars                []bar
}

type bar struct {
	Start time.Time
	Value string
	// X, Y and Height place it. Tick is its label on the axis, if it has one.
	X, Y, Height, Tick string
}

// measure is what one graph shows of a period.
type measure struct {
	name  string
	value func(adminapi.Period) float64
	// isDelay marks seconds, of which the greatest is the graph's figure. Counts are summed.
	isDelay bool
}

func (c *console) graphs(v *visit) error {
	history, err := c.service.History(v.r.Context())
	language := v.language()
	page := graphsPage{{Span: "day", Periods: history.Day}, {Span: "week", Periods: history.Week}}
	for i := range page {
		for _, m := range []measure{
			{name: "delivered", value: func(p adminapi.Period) float64 { return float64(p.Delivered) }},
			{name: "failed", value: func(p adminapi.Period) float64 { return float64(p.Expired + p.DeadLetters) }},
			{name: "delay", value: func(p adminapi.Period) float64 { return p.MeanDelay }, isDelay: true},
		} {
			page[i].Graphs = append(page[i].Graphs, page[i].draw(m, language))
		}
	}
	return c.show(v, "graphs", page, err)
}

func (row *graphRow) draw(m measure, language adminapi.Language) graph {
	var sum, peak, slowest float64
	for _, period := range row.Periods {
		sum, peak, slowest = sum+m.value(period), max(peak, m.value(period)), max(slowest, period.MaxDelay)
	}
	write, figure, top := func(n float64) string { return count(n, language) }, sum, roundUp(max(peak, 2))
	if m.isDelay {
		write, figure, top = func(s float64) string { return seconds(s, language) }, slowest, roundUp(max(peak, 0.01))
	}
	const gap, leastHeight = 0.25, 1.5
	slot := 100 / float64(len(row.Periods))
	g := graph{Measure: m.name, Figure: write(figure), Top: write(top), Middle: write(top / 2), BarWidth: percent(slot * (1 - gap))}
	for i, period := range row.Periods {
		height := 100 * m.value(period) / top
		if height > 0 {
			// One failure must show beside thousands.
			height = max(height, leastHeight)
		}
		g.Bars = append(g.Bars, bar{
			Start: period.Start, Value: write(m.value(period)), Tick: row.tick(period.Start.Local(), language),
			X: percent(slot * float64(i)), Y: percent(100 - height), Height: percent(height),
		})
	}
	return g
}

func (row *graphRow) tick(start time.Time, language adminapi.Language) string {
	switch {
	case row.Span == "day" && start.Hour()%6 == 0:
		return start.Format("15:04")
	case row.Span == "week" && start.Hour() == 0:
		return strings.Fields(language.Sprintf("Sun Mon Tue Wed Thu Fri Sat", "So Mo Di Mi Do Fr Sa"))[start.Weekday()]
	default:
		return ""
	}
}

// roundUp returns a round number from n up whose half is round too.
func roundUp(n float64) float64 {
	unit := 2 * math.Pow(10, math.Floor(math.Log10(n/2)))
	return math.Ceil(n/unit) * unit
}

func percent(n float64) string { return fmt.Sprintf("%.2f%%", n) }

func count(n float64, language adminapi.Language) string {
	digits := strconv.FormatFloat(n, 'f', 0, 64)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + language.Sprintf(",", ".") + digits[i:]
	}
	return digits
}

func seconds(s float64, language adminapi.Language) string {
	switch {
	case s < 1:
		return fmt.Sprintf("%.0f ms", s*1000)
	case s < 100:
		return strings.Replace(strconv.FormatFloat(math.Round(s*10)/10, 'f', -1, 64), ".", language.Sprintf(".", ","), 1) + " s"
	default:
		return count(s, language) + " s"
	}
}
