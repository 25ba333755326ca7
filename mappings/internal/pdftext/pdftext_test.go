package pdftext

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"ucrigw/mappings/internal/fault"
)

func extract(data []byte) string {
	budget := 1 << 20
	text, err := Extract(data, &budget, nil)
	if err != nil {
		return "error: " + err.Error()
	}
	return text
}

func sample(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// page makes a PDF of one page. Its objects 4 and 5 are the font and the contents.
func page(font, content string, more ...string) []byte {
	objects := append([]string{
		"<</Type/Catalog/Pages 2 0 R>>", "<</Kids[3 0 R]/Resources<</Font<</F 4 0 R>>/XObject<</X 5 0 R>>>>>>", "<</Contents 5 0 R>>",
		font, streamOf("", content),
	}, more...)
	file := []byte("%PDF-1.7\n")
	for i, object := range objects {
		file = fmt.Appendf(file, "%d 0 obj %s endobj\n", i+1, object)
	}
	return append(file, "%%EOF"...)
}

func streamOf(entries, content string) string {
	if len(content) < 1000 {
		return fmt.Sprintf("<<%s/Length %d>>stream\n%s\nendstream", entries, len(content), content)
	}
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write([]byte(content))
	_ = w.Close()
	return fmt.Sprintf("<<%s/Filter/FlateDecode/Length %d>>stream\n%s\nendstream", entries, packed.Len(), &packed)
}

// The samples come from ReportLab and fpdf2. The first two draw their cells in the wrong order.
func TestTheSameTableFromSeveralPrograms(t *testing.T) {
	const want = "Straße:\tGroße Prüfstraße 12\nOrt:\tÜbelau\nHinweis:\tTür offen (Hof), 5 € „Pfand“"
	for _, name := range []string{"standard-font.pdf", "turned-form.pdf", "composite-font.pdf"} {
		if got := extract(sample(t, name)); got != want {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

// qpdf has encrypted the samples, each with another revision of the standard's handler.
func TestProtectionAgainstCopyingDoesNotStopReading(t *testing.T) {
	want := extract(sample(t, "standard-font.pdf"))
	for _, revision := range []int{2, 3, 4, 6} {
		if got := extract(sample(t, fmt.Sprintf("protected-%d.pdf", revision))); got != want {
			t.Errorf("revision %d: got %q", revision, got)
		}
	}
}

func TestAPageThatIsAPictureIsReported(t *testing.T) {
	file := page("<<>>", "BT /F 9 Tf (Text) Tj", "<</Contents 7 0 R>>", streamOf("", "BI ID x EI"))
	budget := 1 << 20
	var repairs fault.Repairs
	text, err := Extract(bytes.Replace(file, []byte("[3 0 R]"), []byte("[3 0 R 6 0 R]"), 1), &budget, &repairs)
	if text != "Text" || err != nil || len(repairs) != 1 || !strings.Contains(repairs[0], "page 2") {
		t.Errorf("got %q, %v, %q", text, err, repairs)
	}
}

func TestWaysToDrawText(t *testing.T) {
	const courier, begin = "<</BaseFont/Courier>>", "BT /F 10 Tf "
	for want, file := range map[string][]byte{
		"Rauch im\nKeller":   page(courier, begin+"12 TL [(R) 20 (auch) -300 (im)] TJ (Keller) '"),
		"a(b)\\ä":            page(courier, begin+`(a\(b\)\\\344) Tj`),
		"Text:\toben\nunten": page(courier, begin+"99 0 Td (oben) Tj -99 -6 Td (Text:) Tj 99 -6 Td (unten) Tj"),
		"fett":               page(courier, begin+"(fett) Tj 0.3 0 Td (fett) Tj"),
		"vor nach":           page(courier, begin+"(vor) Tj BI /W 1 ID (\xff\x00< EI\n( nach) Tj"),
		"Größe fit":          page("<</Encoding<</Differences[1/odieresis/germandbls/fi]>>>>", begin+"(Gr\x01\x02e \x03t) Tj"),
		"ABü":                page("<</Subtype/Type0/ToUnicode 6 0 R>>", begin+"<000100020009> Tj", streamOf("", "1 beginbfrange <0001> <0002> <0041> endbfrange 1 beginbfchar <0009> <00FC> endbfchar")),
		"x":                  page(courier, begin+"(\x01) Tj", streamOf("/Type/ObjStm/N 1/First 4", "4 0 <</Encoding<</Differences[1/x]>>>>")),
	} {
		if got := extract(file); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWhatCannotBeReadIsNamed(t *testing.T) {
	whole := sample(t, "standard-font.pdf")
	for _, c := range []struct {
		want string
		file []byte
	}{
		{"it is a scan", sample(t, "scan.pdf")},
		{"encrypted", sample(t, "encrypted.pdf")},
		{"more than the limit", page("["+strings.Repeat("<<>>", 20_000)+"]", "")},
		{"cut off", whole[:len(whole)/2]},
		{"does not begin with %PDF", []byte("Ort: Kiel")},
		{"which letters", page("<</Subtype/Type0>>", "BT /F 9 Tf <00010002> Tj")},
		{"more than the limit", page("<<>>", strings.Repeat(" ", 2<<20))},
		{"more than the limit", page("<<>>", "/X Do /X Do")},
		{"more than the limit", page("<</Subtype/Type0/DescendantFonts[<</W[0 99999999999 1]>>]>>", "/F 9 Tf")},
		{"more than the limit", bytes.Replace(page("<<>>", ""), []byte("[3 0 R]"), []byte("[2 0 R 2 0 R]"), 1)},
	} {
		if got := extract(c.file); !strings.HasPrefix(got, "error") || !strings.Contains(got, c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func FuzzExtract(f *testing.F) {
	f.Add(sample(f, "turned-form.pdf"), "<<>>")
	f.Add(sample(f, "protected-4.pdf"), "<<>>")
	f.Add([]byte("q 1 0 0 1 5 5 cm BT /F 9 Tf [(a) 5 <4142>] TJ T* ET Q /Y Do"), "<</Subtype/Type0/ToUnicode 5 0 R/DescendantFonts[<</W[1[2]3 4 5]>>]>>")
	f.Add([]byte("<0001> <0002> [<0041>] endbfrange /F 9 Tf (\x01) Tj"), "<</ToUnicode 5 0 R/Widths[1]/Encoding<</Differences[1/uni00E4]>>>>")
	f.Fuzz(func(t *testing.T, data []byte, font string) {
		for _, file := range [][]byte{data, page(font, string(data))} {
			if text := extract(file); !utf8.ValidString(text) {
				t.Fatalf("got %q", text)
			}
		}
	})
}
