package xsd

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// timeLayouts spell each kind's fields: Year, Month, Day, hour, minute, second.
var timeLayouts = map[kind]string{
	dateTimeKind: "Y-M-DTh:m:s", timeKind: "h:m:s", dateKind: "Y-M-D", gYearMonthKind: "Y-M",
	gYearKind: "Y", gMonthDayKind: "--M-D", gDayKind: "---D", gMonthKind: "--M",
}

// maxYearDigits keeps seconds since 1970 within 64 bits.
const maxYearDigits = 11

// timeScanner reads fields off the front of a text, and remembers any failure.
type timeScanner struct {
	rest   string
	failed bool
}

func (s *timeScanner) accept(prefix string) (ok bool) {
	s.rest, ok = strings.CutPrefix(s.rest, prefix)
	return ok
}

func (s *timeScanner) require(ok bool) { s.failed = s.failed || !ok }

func (s *timeScanner) digits() string {
	all := s.rest
	s.rest = strings.TrimLeft(all, "0123456789")
	return all[:len(all)-len(s.rest)]
}

func (s *timeScanner) field(lowest, highest int) int {
	digits := s.digits()
	n, _ := strconv.Atoi(digits)
	s.require(len(digits) == 2 && n >= lowest && n <= highest)
	return n
}

func (s *timeScanner) year() int {
	negative := s.accept("-")
	digits := s.digits()
	n, _ := strconv.Atoi(digits)
	s.require(n != 0 && (len(digits) == 4 || len(digits) > 4 && len(digits) <= maxYearDigits && digits[0] != '0'))
	if negative {
		return -n
	}
	return n
}

// zone returns the offset in seconds.
func (s *timeScanner) zone() int64 {
	if s.rest == "" || s.accept("Z") {
		return 0
	}
	sign := int64(60)
	if s.accept("-") {
		sign = -60
	} else {
		s.require(s.accept("+"))
	}
	minutes := s.field(0, 14) * 60
	s.require(s.accept(":"))
	minutes += s.field(0, 59)
	s.require(minutes <= 14*60)
	return sign * int64(minutes)
}

func parseTime(k kind, text string) (v value, ok bool) {
	s := timeScanner{rest: text}
	year, month, day, hour, minute, second := 1972, 1, 1, 0, 0, 0 // a leap year, so that --02-29 exists
	layout := timeLayouts[k]
	for i := range len(layout) {
		switch layout[i] {
		case 'Y':
			year = s.year()
		case 'M':
			month = s.field(1, 12)
		case 'D':
			day = s.field(1, 31)
		case 'h':
			hour = s.field(0, 24)
		case 'm':
			minute = s.field(0, 59)
		case 's':
			second = s.field(0, 59)
			if s.accept(".") {
				fraction := s.digits()
				s.require(fraction != "")
				v.text = strings.TrimRight(fraction, "0")
			}
		default:
			s.require(s.accept(layout[i : i+1]))
		}
	}
	v.zoned = s.rest != ""
	offset := s.zone()
	if s.failed || s.rest != "" || hour == 24 && (minute != 0 || second != 0 || v.text != "") {
		return v, false
	}
	if k == timeKind {
		hour %= 24
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	v.seconds = date.Unix() + int64(hour*3600+minute*60+second) - offset
	return v, date.Day() == day
}

func compareTimes(a, b value) order {
	shifted := func(by int64) order { return cmp.Or(orderOf(a.seconds+by, b.seconds), orderOf(a.text, b.text)) }
	if a.zoned == b.zoned {
		return shifted(0)
	}
	// A time without a zone could be in any, so it must win or lose in all of them.
	const widestZone = 14 * 3600
	if o := shifted(widestZone); o == shifted(-widestZone) {
		return o
	}
	return unordered
}

var durationSyntax = regexp.MustCompile(`^-?P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)(?:\.(\d+))?S)?)?$`)

func parseDuration(text string) (v value, ok bool) {
	m := durationSyntax.FindStringSubmatch(text)
	if m == nil || strings.HasSuffix(text, "P") || strings.HasSuffix(text, "T") {
		return v, false
	}
	var n [7]int64
	for i := 1; i < len(n); i++ {
		n[i], _ = strconv.ParseInt(m[i], 10, 36) // saturates at a size whose sums cannot overflow
	}
	v.months = n[1]*12 + n[2]
	v.seconds = n[3]*86400 + n[4]*3600 + n[5]*60 + n[6]
	v.text = strings.TrimRight(m[7], "0")
	v.negative = text[0] == '-' && (v.months != 0 || v.seconds != 0 || v.text != "")
	return v, true
}

// compareDurations adds both to the four dates that the standard picks for
// their differing month lengths. They are ordered only if all four agree.
func compareDurations(a, b value) order {
	if a.negative != b.negative {
		if a.negative {
			return below
		}
		return above
	}
	sign := 1
	if a.negative {
		sign = -1
	}
	var result order
	for i, start := range [...]struct{ year, month int }{{1696, 9}, {1697, 2}, {1903, 3}, {1903, 7}} {
		end := func(d value) int64 {
			month := time.Month(start.month + sign*int(d.months))
			return time.Date(start.year, month, 1, 0, 0, 0, 0, time.UTC).Unix() + int64(sign)*d.seconds
		}
		o := cmp.Or(orderOf(end(a), end(b)), order(sign)*orderOf(a.text, b.text))
		if i > 0 && o != result {
			return unordered
		}
		result = o
	}
	return result
}
