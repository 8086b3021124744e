package xpath

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// current returns current-dateTime, current-date or current-time, which stand still for a Context.
func current(kind Kind) func(*Context, []Value) Value {
	return func(c *Context, _ []Value) Value {
		return moment{c.rareState().now.Truncate(time.Millisecond), true}.value(kind)
	}
}

// onMoment makes a function that gives nothing for nothing.
func onMoment(kind Kind, f func(m moment, args []Value) Value) func(*Context, []Value) Value {
	return func(_ *Context, args []Value) Value {
		if args[0].Len() == 0 {
			return Value{}
		}
		return f(must(toMoment(args[0], kind)), args)
	}
}

func component(kind Kind, letter byte) func(*Context, []Value) Value {
	return onMoment(kind, func(m moment, _ []Value) Value {
		if letter == 's' {
			return decimal(float64(m.Second()) + float64(m.Nanosecond())/1e9)
		}
		return integer(m.component(letter))
	})
}

func durationComponent(part func(duration) float64) func(*Context, []Value) Value {
	return func(_ *Context, args []Value) Value {
		if args[0].Len() == 0 {
			return Value{}
		}
		return decimal(part(must(toDuration(args[0]))))
	}
}

func zoneAdjuster(kind Kind) func(*Context, []Value) Value {
	return onMoment(kind, func(m moment, args []Value) Value {
		offset := localOffset()
		if len(args) == 2 {
			if args[1].Len() == 0 {
				return moment{m.Time, false}.value(kind)
			}
			offset = int(must(toDuration(args[1])).seconds)
		}
		if !m.zoned {
			return m.withOffset(offset, true).value(kind)
		}
		return moment{m.In(time.FixedZone("", offset)), true}.value(kind)
	})
}

func zoneOf(kind Kind) func(*Context, []Value) Value {
	return onMoment(kind, func(m moment, _ []Value) Value {
		if _, offset := m.Zone(); m.zoned {
			return duration{seconds: float64(offset)}.value()
		}
		return Value{}
	})
}

func fnDateTime(_ *Context, args []Value) Value {
	if args[0].Len() == 0 || args[1].Len() == 0 {
		return Value{}
	}
	day, clock := must(toMoment(args[0], DateKind)), must(toMoment(args[1], TimeKind))
	if _, offset := day.Zone(); !clock.zoned {
		clock = clock.withOffset(offset, day.zoned)
	}
	clock.Time = clock.AddDate(day.Year(), int(day.Month())-1, day.Day()-1) // a time is on the first day of year 0
	return clock.value(DateTimeKind)
}

func formatter(kind Kind) func(*Context, []Value) Value {
	return onMoment(kind, func(m moment, args []Value) Value {
		if language := optional(args, 2).String(); language != "" && !strings.HasPrefix(language, "en") {
			fail("dates can only be written in English, not %.20q", language)
		}
		return String(formatMoment(m, args[1].str))
	})
}

func (m moment) component(letter byte) int {
	switch letter {
	case 'Y':
		return m.Year()
	case 'M':
		return int(m.Month())
	case 'D':
		return m.Day()
	case 'd':
		return m.YearDay()
	case 'F':
		return (int(m.Weekday())+6)%7 + 1
	case 'W':
		_, week := m.ISOWeek()
		return week
	case 'H':
		return m.Hour()
	case 'h':
		return (m.Hour()+11)%12 + 1
	case 'm':
		return m.Minute()
	case 's':
		return m.Second()
	}
	fail("the date component [%c] %w", letter, ErrUnsupported)
	return 0
}

// formatMoment writes m by a picture such as "[Y0001]-[M01]-[D01]".
func formatMoment(m moment, picture string) string {
	var out strings.Builder
	for picture != "" {
		switch {
		case strings.HasPrefix(picture, "[["), strings.HasPrefix(picture, "]]"):
			out.WriteByte(picture[0])
			picture = picture[2:]
		case picture[0] == '[':
			marker, rest, closed := strings.Cut(picture[1:], "]")
			if marker = strings.Join(strings.Fields(marker), ""); !closed || marker == "" {
				fail("the date picture is malformed at %.20q", picture)
			}
			out.WriteString(formatComponent(m, marker))
			picture = rest
		default:
			out.WriteByte(picture[0])
			picture = picture[1:]
		}
	}
	return out.String()
}

var defaultStyles = map[byte]string{'F': "Nn", 'P': "n", 'm': "01", 's': "01", 'Z': "01:01", 'z': "01:01"}

func formatComponent(m moment, marker string) string {
	const maxWidth = 64
	letter := marker[0]
	style, widths, _ := strings.Cut(marker[1:], ",")
	if style == "" {
		style = defaultStyles[letter]
	}
	style, ordinal := strings.CutSuffix(style, "o")
	leastText, mostText, _ := strings.Cut(widths, "-")
	least, _ := strconv.Atoi(leastText)
	most, _ := strconv.Atoi(mostText)
	if digits := len(style) - strings.Count(style, "#"); widths == "" && digits > 1 && skipDigits(style, 0) > 0 {
		least, most = digits, digits
	}
	if least = min(least, maxWidth); most <= 0 {
		most = maxWidth
	}

	switch {
	case letter == 'Z' || letter == 'z':
		return formatZone(m, letter, style)
	case letter == 'f':
		digits := strings.TrimRight(fmt.Sprintf("%09d", m.Nanosecond())[:min(most, 9)], "0")
		return digits + strings.Repeat("0", max(0, max(least, 1)-len(digits)))
	case letter == 'P' || strings.HasPrefix(strings.ToUpper(style), "N") && (letter == 'M' || letter == 'F'):
		return formatName(m, letter, style, most)
	case strings.Trim(style, "#0123456789") != "":
		fail("the date component [%.20s] %w", marker, ErrUnsupported)
	}
	n := m.component(letter)
	text := fmt.Sprintf("%0*d", least, n)
	if letter == 'Y' {
		text = text[max(0, len(text)-most):]
	}
	if ordinal {
		text += ordinalSuffix(n)
	}
	return text
}

func formatName(m moment, letter byte, style string, most int) string {
	name := m.Format(map[byte]string{'M': "January", 'F': "Monday", 'P': "PM"}[letter])
	if letter == 'P' && most > len("P.M") { // as Saxon does
		name = name[:1] + ".M."
	}
	name = name[:min(most, len(name))]
	switch style {
	case "N":
		return strings.ToUpper(name)
	case "n":
		return strings.ToLower(name)
	}
	return name
}

func formatZone(m moment, letter byte, style string) string {
	if !m.zoned {
		return ""
	}
	layout := "-07:00"
	if len(strings.TrimSuffix(style, "t")) == len("0000") && !strings.Contains(style, ":") {
		layout = "-0700"
	}
	if strings.HasSuffix(style, "t") {
		layout = "Z" + layout[1:]
	}
	if letter == 'z' {
		return "GMT" + m.Format(layout)
	}
	return m.Format(layout)
}

func ordinalSuffix(n int) string {
	if last := n % 10; last >= 1 && last <= 3 && n%100/10 != 1 {
		return []string{"st", "nd", "rd"}[last-1]
	}
	return "th"
}
