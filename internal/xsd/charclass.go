package xsd

import (
	"strings"
	"unicode"

	"github.com/esb/esb/internal/runeset"
)

// XML's name characters, as pairs of first and last.
const (
	nameStartRanges = "::AZ__az\u00c0\u00d6\u00d8\u00f6\u00f8\u02ff\u0370\u037d\u037f\u1fff\u200c\u200d\u2070\u218f" +
		"\u2c00\u2fef\u3001\ud7ff\uf900\ufdcf\ufdf0\ufffd\U00010000\U000effff"
	nameRestRanges = "-.09\u00b7\u00b7\u0300\u036f\u203f\u2040"
)

// property returns a Unicode category such as Lu or a block such as IsGreek, or nil.
func property(name string) runeset.Set {
	if block, ok := strings.CutPrefix(name, "Is"); ok {
		return blocks[block]
	}
	if table := unicode.Categories[name]; table != nil {
		return runeset.Tables(table)
	}
	return nil
}

// blocks are the Unicode 3.1 blocks that XML Schema 1.0 names.
var blocks = map[string]runeset.Set{
	"BasicLatin":                           runeset.Between(0x0000, 0x007F),
	"Latin-1Supplement":                    runeset.Between(0x0080, 0x00FF),
	"LatinExtended-A":                      runeset.Between(0x0100, 0x017F),
	"LatinExtended-B":                      runeset.Between(0x0180, 0x024F),
	"IPAExtensions":                        runeset.Between(0x0250, 0x02AF),
	"SpacingModifierLetters":               runeset.Between(0x02B0, 0x02FF),
	"CombiningDiacriticalMarks":            runeset.Between(0x0300, 0x036F),
	"Greek":                                runeset.Between(0x0370, 0x03FF),
	"Cyrillic":                             runeset.Between(0x0400, 0x04FF),
	"Armenian":                             runeset.Between(0x0530, 0x058F),
	"Hebrew":                               runeset.Between(0x0590, 0x05FF),
	"Arabic":                               runeset.Between(0x0600, 0x06FF),
	"Syriac":                               runeset.Between(0x0700, 0x074F),
	"Thaana":                               runeset.Between(0x0780, 0x07BF),
	"Devanagari":                           runeset.Between(0x0900, 0x097F),
	"Bengali":                              runeset.Between(0x0980, 0x09FF),
	"Gurmukhi":                             runeset.Between(0x0A00, 0x0A7F),
	"Gujarati":                             runeset.Between(0x0A80, 0x0AFF),
	"Oriya":                                runeset.Between(0x0B00, 0x0B7F),
	"Tamil":                                runeset.Between(0x0B80, 0x0BFF),
	"Telugu":                               runeset.Between(0x0C00, 0x0C7F),
	"Kannada":                              runeset.Between(0x0C80, 0x0CFF),
	"Malayalam":                            runeset.Between(0x0D00, 0x0D7F),
	"Sinhala":                              runeset.Between(0x0D80, 0x0DFF),
	"Thai":                                 runeset.Between(0x0E00, 0x0E7F),
	"Lao":                                  runeset.Between(0x0E80, 0x0EFF),
	"Tibetan":                              runeset.Between(0x0F00, 0x0FFF),
	"Myanmar":                              runeset.Between(0x1000, 0x109F),
	"Georgian":                             runeset.Between(0x10A0, 0x10FF),
	"HangulJamo":                           runeset.Between(0x1100, 0x11FF),
	"Ethiopic":                             runeset.Between(0x1200, 0x137F),
	"Cherokee":                             runeset.Between(0x13A0, 0x13FF),
	"UnifiedCanadianAboriginalSyllabics":   runeset.Between(0x1400, 0x167F),
	"Ogham":                                runeset.Between(0x1680, 0x169F),
	"Runic":                                runeset.Between(0x16A0, 0x16FF),
	"Khmer":                                runeset.Between(0x1780, 0x17FF),
	"Mongolian":                            runeset.Between(0x1800, 0x18AF),
	"LatinExtendedAdditional":              runeset.Between(0x1E00, 0x1EFF),
	"GreekExtended":                        runeset.Between(0x1F00, 0x1FFF),
	"GeneralPunctuation":                   runeset.Between(0x2000, 0x206F),
	"SuperscriptsandSubscripts":            runeset.Between(0x2070, 0x209F),
	"CurrencySymbols":                      runeset.Between(0x20A0, 0x20CF),
	"CombiningMarksforSymbols":             runeset.Between(0x20D0, 0x20FF),
	"LetterlikeSymbols":                    runeset.Between(0x2100, 0x214F),
	"NumberForms":                          runeset.Between(0x2150, 0x218F),
	"Arrows":                               runeset.Between(0x2190, 0x21FF),
	"MathematicalOperators":                runeset.Between(0x2200, 0x22FF),
	"MiscellaneousTechnical":               runeset.Between(0x2300, 0x23FF),
	"ControlPictures":                      runeset.Between(0x2400, 0x243F),
	"OpticalCharacterRecognition":          runeset.Between(0x2440, 0x245F),
	"EnclosedAlphanumerics":                runeset.Between(0x2460, 0x24FF),
	"BoxDrawing":                           runeset.Between(0x2500, 0x257F),
	"BlockElements":                        runeset.Between(0x2580, 0x259F),
	"GeometricShapes":                      runeset.Between(0x25A0, 0x25FF),
	"MiscellaneousSymbols":                 runeset.Between(0x2600, 0x26FF),
	"Dingbats":                             runeset.Between(0x2700, 0x27BF),
	"BraillePatterns":                      runeset.Between(0x2800, 0x28FF),
	"CJKRadicalsSupplement":                runeset.Between(0x2E80, 0x2EFF),
	"KangxiRadicals":                       runeset.Between(0x2F00, 0x2FDF),
	"IdeographicDescriptionCharacters":     runeset.Between(0x2FF0, 0x2FFF),
	"CJKSymbolsandPunctuation":             runeset.Between(0x3000, 0x303F),
	"Hiragana":                             runeset.Between(0x3040, 0x309F),
	"Katakana":                             runeset.Between(0x30A0, 0x30FF),
	"Bopomofo":                             runeset.Between(0x3100, 0x312F),
	"HangulCompatibilityJamo":              runeset.Between(0x3130, 0x318F),
	"Kanbun":                               runeset.Between(0x3190, 0x319F),
	"BopomofoExtended":                     runeset.Between(0x31A0, 0x31BF),
	"EnclosedCJKLettersandMonths":          runeset.Between(0x3200, 0x32FF),
	"CJKCompatibility":                     runeset.Between(0x3300, 0x33FF),
	"CJKUnifiedIdeographsExtensionA":       runeset.Between(0x3400, 0x4DB5),
	"CJKUnifiedIdeographs":                 runeset.Between(0x4E00, 0x9FFF),
	"YiSyllables":                          runeset.Between(0xA000, 0xA48F),
	"YiRadicals":                           runeset.Between(0xA490, 0xA4CF),
	"HangulSyllables":                      runeset.Between(0xAC00, 0xD7A3),
	"HighSurrogates":                       runeset.Between(0xD800, 0xDB7F),
	"HighPrivateUseSurrogates":             runeset.Between(0xDB80, 0xDBFF),
	"LowSurrogates":                        runeset.Between(0xDC00, 0xDFFF),
	"PrivateUse":                           runeset.Between(0xE000, 0xF8FF).Union(runeset.Between(0xF0000, 0xFFFFD)).Union(runeset.Between(0x100000, 0x10FFFD)),
	"CJKCompatibilityIdeographs":           runeset.Between(0xF900, 0xFAFF),
	"AlphabeticPresentationForms":          runeset.Between(0xFB00, 0xFB4F),
	"ArabicPresentationForms-A":            runeset.Between(0xFB50, 0xFDFF),
	"CombiningHalfMarks":                   runeset.Between(0xFE20, 0xFE2F),
	"CJKCompatibilityForms":                runeset.Between(0xFE30, 0xFE4F),
	"SmallFormVariants":                    runeset.Between(0xFE50, 0xFE6F),
	"ArabicPresentationForms-B":            runeset.Between(0xFE70, 0xFEFE),
	"Specials":                             runeset.Between(0xFEFF, 0xFEFF).Union(runeset.Between(0xFFF0, 0xFFFD)),
	"HalfwidthandFullwidthForms":           runeset.Between(0xFF00, 0xFFEF),
	"OldItalic":                            runeset.Between(0x10300, 0x1032F),
	"Gothic":                               runeset.Between(0x10330, 0x1034F),
	"Deseret":                              runeset.Between(0x10400, 0x1044F),
	"ByzantineMusicalSymbols":              runeset.Between(0x1D000, 0x1D0FF),
	"MusicalSymbols":                       runeset.Between(0x1D100, 0x1D1FF),
	"MathematicalAlphanumericSymbols":      runeset.Between(0x1D400, 0x1D7FF),
	"CJKUnifiedIdeographsExtensionB":       runeset.Between(0x20000, 0x2A6D6),
	"CJKCompatibilityIdeographsSupplement": runeset.Between(0x2F800, 0x2FA1F),
	"Tags":                                 runeset.Between(0xE0000, 0xE007F),
}
