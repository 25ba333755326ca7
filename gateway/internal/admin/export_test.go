package admin

import "testing"

func TestACellStaysTextInExcel(t *testing.T) {
	asText := newCellEscaper()
	for _, cell := range []string{
		"=1+1", " =A1", "+49 431", "-2", "@SUM(A1)", "#N/A", "'quoted", "004711", "20260000004711", "1,5", "2.999.123", "1.234.567.890", "12E3", "5%",
		"1.2.3", "2026-11", "26/4711", "12:05", "04.07.2026 12:05", "MAI-12", "1-Mar", "WAHR",
	} {
		if got := asText(cell); got != "'"+cell {
			t.Errorf("%q becomes %q", cell, got)
		}
	}
	for _, cell := range []string{"", "4711", "2026-004711", "E2026-11", "1.2.3.4.5.6", "Leitstelle Köln", "Marburg", "2026-07-04T12:05:08+02:00"} {
		if got := asText(cell); got != cell {
			t.Errorf("%q becomes %q", cell, got)
		}
	}
	if got := asText("\t=1;=2\r\n"); got != `\u0009=1;'=2\u000d\u000a` {
		t.Errorf("got %q", got)
	}
}
