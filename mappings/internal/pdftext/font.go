package pdftext

import (
	"iter"
	"strconv"
	"strings"
	"unicode/utf16"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

const unknownGlyph = "\ufffd"

// entryBytes is what an entry in one of a font's tables costs.
const entryBytes = 32

// font says what text each code stands for, and how wide it is drawn.
type font struct {
	codeBytes int
	letters   map[int]string
	// base gives the codes that letters lacks. It is nil for a font with codes of two bytes.
	base *charmap.Charmap
	// isUnicode says that the codes themselves are UTF-16.
	isUnicode bool
	// widths are parts of the font's size. They are nil for the standard fonts, which need not state any.
	widths       map[int]float64
	defaultWidth float64
}

func (f *font) codes(text string) iter.Seq[int] {
	return func(yield func(int) bool) {
		for len(text) >= f.codeBytes && yield(codeOf(text[:f.codeBytes])) {
			text = text[f.codeBytes:]
		}
	}
}

func codeOf(bytes string) (code int) {
	for i := range min(len(bytes), 3) {
		code = code<<8 | int(bytes[i])
	}
	return code
}

func (f *font) text(code int) string {
	switch text, listed := f.letters[code]; {
	case listed:
		return text
	case f.isUnicode:
		return string(rune(code))
	case f.base == nil || code < ' ' && !isSpace(byte(code)):
		return unknownGlyph
	case code < ' ':
		return " "
	}
	return string(f.base.DecodeByte(byte(code)))
}

func (f *font) width(code int) float64 {
	if width, listed := f.widths[code]; listed {
		return width
	}
	return f.defaultWidth
}

func (d *document) loadFont(object any) *font {
	number, isShared := object.(reference)
	if f := d.fonts[number]; isShared && f != nil {
		return f
	}
	entries := d.dict(object)
	f := &font{letters: map[int]string{}}
	if entries["Subtype"] == name("Type0") {
		d.readCompositeFont(f, entries)
	} else {
		d.readSimpleFont(f, entries)
	}
	d.readToUnicode(f, d.decode(entries["ToUnicode"]))
	if isShared {
		d.fonts[number] = f
	}
	return f
}

func (d *document) readSimpleFont(f *font, entries dict) {
	f.codeBytes, f.base, f.defaultWidth = 1, charmap.Windows1252, 0.5
	if base, _ := d.resolve(entries["BaseFont"]).(name); strings.Contains(string(base), "Courier") {
		f.defaultWidth = 0.6
	}
	encoding := d.dict(entries["Encoding"])
	if d.resolve(entries["Encoding"]) == name("MacRomanEncoding") || encoding["BaseEncoding"] == name("MacRomanEncoding") {
		f.base = charmap.Macintosh
	}
	code := 0
	for _, entry := range d.list(encoding["Differences"]) {
		if glyph, ok := entry.(name); ok && d.spend(entryBytes) {
			f.letters[code] = glyphText(string(glyph))
			code++
		} else {
			code = int(d.number(entry))
		}
	}
	unit := 0.001
	if own := d.list(entries["FontMatrix"]); own != nil {
		unit = d.matrix(own)[0]
	}
	if widths := d.list(entries["Widths"]); widths != nil {
		f.widths = map[int]float64{}
		d.setWidths(f, int(d.number(entries["FirstChar"])), widths, unit)
	}
}

func (d *document) setWidths(f *font, firstCode int, widths []any, unit float64) {
	for i := 0; i < len(widths) && d.spend(entryBytes); i++ {
		f.widths[firstCode+i] = d.number(widths[i]) * unit
	}
}

func (d *document) readCompositeFont(f *font, entries dict) {
	encoding, _ := d.resolve(entries["Encoding"]).(name)
	f.isUnicode = strings.Contains(string(encoding), "UCS2") || strings.Contains(string(encoding), "UTF16")
	f.codeBytes, f.widths, f.defaultWidth = 2, map[int]float64{}, 1
	descendants := d.list(entries["DescendantFonts"])
	if len(descendants) == 0 {
		return
	}
	glyphs := d.dict(descendants[0])
	if glyphs["DW"] != nil {
		f.defaultWidth = d.number(glyphs["DW"]) / 1000
	}
	// The entries are "first [widths]" or "first last width".
	for w := d.list(glyphs["W"]); len(w) >= 2; {
		first := int(d.number(w[0]))
		if widths, ok := d.resolve(w[1]).([]any); ok || len(w) == 2 {
			d.setWidths(f, first, widths, 0.001)
			w = w[2:]
			continue
		}
		for code := first; code <= int(d.number(w[1])) && d.spend(entryBytes); code++ {
			f.widths[code] = d.number(w[2]) / 1000
		}
		w = w[3:]
	}
}

// readToUnicode reads the table that a font brings for those who copy its text.
func (d *document) readToUnicode(f *font, cmap []byte) {
	var operands []any
	for l := d.lexer(cmap); l.more() && d.err == nil; {
		object := l.object(0)
		operator, isOperator := object.(keyword)
		if !isOperator {
			if len(operands) < 3*maxEntries {
				operands = append(operands, object)
			}
			continue
		}
		for ; operator == "endbfchar" && len(operands) >= 2; operands = operands[2:] {
			d.mapRange(f, operands[0], operands[0], operands[1])
		}
		for ; operator == "endbfrange" && len(operands) >= 3; operands = operands[3:] {
			d.mapRange(f, operands[0], operands[1], operands[2])
		}
		operands = nil
	}
}

// mapRange gives codes their text: each its own from an array, or else counting up from a string.
func (d *document) mapRange(f *font, from, to, target any) {
	low, _ := from.(string)
	high, _ := to.(string)
	first, _ := target.(string)
	listed, isListed := target.([]any)
	if first == low && codeOf(high)-codeOf(low) == 0xffff {
		f.isUnicode = true
		return
	}
	for i := 0; i <= codeOf(high)-codeOf(low) && d.spend(entryBytes+len(first)); i++ {
		if !isListed {
			f.letters[codeOf(low)+i] = fromUTF16(first, i)
		} else if i < len(listed) {
			text, _ := listed[i].(string)
			f.letters[codeOf(low)+i] = fromUTF16(text, 0)
		}
	}
}

// fromUTF16 adds offset to the last character, and writes a ligature as its letters.
func fromUTF16(bytes string, offset int) string {
	var units []uint16
	for ; bytes != ""; bytes = bytes[min(2, len(bytes)):] {
		units = append(units, uint16(codeOf(bytes[:min(2, len(bytes))])))
	}
	if len(units) == 0 {
		return ""
	}
	units[len(units)-1] += uint16(offset)
	text := string(utf16.Decode(units))
	switch {
	case 'ﬀ' <= units[0] && units[0] <= 'ﬆ':
		return norm.NFKC.String(text)
	case text == "\x00":
		return unknownGlyph
	}
	return text
}

// glyphNames has the names of the signs in Western text, each followed by its text.
const glyphNames = ` exclam ! quotedbl " numbersign # dollar $ percent % ampersand & quotesingle ' parenleft ( parenright ) asterisk * ` +
	`plus + comma , hyphen - minus - period . slash / zero 0 one 1 two 2 three 3 four 4 five 5 six 6 seven 7 eight 8 nine 9 colon : ` +
	`semicolon ; less < equal = greater > question ? at @ bracketleft [ backslash \ bracketright ] asciicircum ^ underscore _ ` +
	`braceleft { bar | braceright } asciitilde ~ germandbls ß section § degree ° Euro € bullet • endash – emdash — ellipsis … ` +
	`quoteleft ‘ quoteright ’ quotesinglbase ‚ quotedblleft “ quotedblright ” quotedblbase „ guillemotleft « guillemotright » ` +
	`periodcentered · multiply × plusminus ± mu µ twosuperior ² threesuperior ³ onehalf ½ oslash ø Oslash Ø lslash ł Lslash Ł ` +
	`ae æ AE Æ oe œ OE Œ dotlessi ı ff ff fi fi fl fl ffi ffi ffl ffl ` +
	"dieresis \u0308 acute \u0301 grave \u0300 circumflex \u0302 tilde \u0303 cedilla \u0327 caron \u030c ring \u030a breve \u0306 ogonek \u0328 "

// glyphText returns what a glyph draws, by Adobe's rules for its name.
func glyphText(glyph string) string {
	glyph, _, _ = strings.Cut(glyph, ".")
	if len(glyph) == 1 {
		return strings.ToValidUTF8(glyph, unknownGlyph)
	}
	if glyph == "space" || glyph == "nbspace" {
		return " "
	}
	if digits, ok := strings.CutPrefix(glyph, "uni"); ok {
		if code, err := strconv.ParseUint(digits, 16, 16); err == nil {
			return string(rune(code))
		}
	}
	// A name such as adieresis is a letter and its accent.
	for letters := range min(2, len(glyph)) {
		if _, after, found := strings.Cut(glyphNames, " "+glyph[letters:]+" "); found {
			text, _, _ := strings.Cut(after, " ")
			return norm.NFC.String(strings.ToValidUTF8(glyph[:letters], unknownGlyph) + text)
		}
	}
	return unknownGlyph
}
