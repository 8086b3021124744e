package javatime

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Format writes t in its own time zone.
func (l *Layout) Format(t time.Time) string {
	var b strings.Builder
	for _, f := range l.fields {
		switch {
		case f.letter == 'S' && l.modern:
			b.WriteString(pad(t.Nanosecond(), 9)[:min(f.width, 9)])
		case l.isYear(f) && f.width == 2:
			b.WriteString(pad(l.number(f, t)%100, 2))
		case f.isNumeric():
			b.WriteString(pad(l.number(f, t), f.width))
		default:
			b.WriteString(l.text(f, t))
		}
	}
	return b.String()
}

func pad(n, width int) string {
	s := strconv.Itoa(n)
	return strings.Repeat("0", max(0, width-len(s))) + s
}

func (l *Layout) number(f field, t time.Time) int {
	// Weeks start on Sunday, and belong to the year of their Saturday.
	saturday := func() time.Time { return t.AddDate(0, 0, int(time.Saturday-t.Weekday())) }
	secondOfDay := t.Hour()*3600 + t.Minute()*60 + t.Second()
	switch f.letter {
	case 'Y':
		return saturday().Year()
	case 'w':
		return (saturday().YearDay() + 6) / 7
	case 'W':
		return (t.Day() + int(time.Saturday-t.Weekday()) + 6) / 7
	case 'M', 'L':
		return int(t.Month())
	case 'Q', 'q':
		return quarter(t)
	case 'D':
		return t.YearDay()
	case 'd':
		return t.Day()
	case 'F':
		return (t.Day() + 6) / 7
	case 'e', 'c':
		return int(t.Weekday()) + 1
	case 'H':
		return t.Hour()
	case 'k':
		return (t.Hour()+23)%24 + 1
	case 'K':
		return t.Hour() % 12
	case 'h':
		return (t.Hour()+11)%12 + 1
	case 'm':
		return t.Minute()
	case 's':
		return t.Second()
	case 'S':
		return t.Nanosecond() / 1e6
	case 'n':
		return t.Nanosecond()
	case 'A':
		return secondOfDay*1e3 + t.Nanosecond()/1e6
	case 'N':
		return secondOfDay*1e9 + t.Nanosecond()
	}
	if l.isYear(f) {
		return t.Year()
	}
	return (int(t.Weekday())+6)%7 + 1
}

func quarter(t time.Time) int { return (int(t.Month()) + 2) / 3 }

func (l *Layout) text(f field, t time.Time) string {
	switch f.letter {
	case 'G':
		return "AD"
	case 'M', 'L':
		return l.shorten(t.Month().String(), f.width)
	case 'E', 'e', 'c':
		return l.shorten(t.Weekday().String(), f.width)
	case 'Q', 'q':
		return "Q" + strconv.Itoa(quarter(t))
	case 'a':
		return t.Format("PM")
	case 'V':
		if name := t.Location().String(); name != "Local" && name != "" {
			return name
		}
		return t.Format("MST")
	case 'z', 'Z', 'X', 'x', 'O':
		return l.zone(f, t)
	}
	return f.text
}

func (l *Layout) shorten(name string, width int) string {
	switch {
	case width < 4:
		return name[:3]
	case width == 5 && l.modern:
		return name[:1]
	}
	return name
}

func (l *Layout) zone(f field, t time.Time) string {
	name, offset := t.Zone()
	switch f.letter {
	case 'z':
		if name != "" && name[0] > '9' {
			return name
		}
	case 'X', 'x':
		layout := "07:00"
		if f.width == 1 && (offset%3600 == 0 || !l.modern) {
			layout = "07"
		} else if f.width == 1 || f.width%2 == 0 {
			layout = "0700"
		}
		if f.letter == 'X' {
			return t.Format("Z" + layout)
		}
		return t.Format("-" + layout)
	case 'Z':
		if !l.modern || f.width < 4 {
			return t.Format("-0700")
		}
		if f.width > 4 {
			return t.Format("Z07:00")
		}
	}
	switch {
	case offset == 0:
		return "GMT"
	case f.letter == 'O' && f.width == 1 && offset%3600 == 0:
		return fmt.Sprintf("GMT%+d", offset/3600)
	}
	return "GMT" + t.Format("-07:00")
}
