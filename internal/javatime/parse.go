package javatime

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// reading is the state of one Parse. It is copied to undo an optional part.
type reading struct {
	rest                       string
	year, month, day, yearDay  int
	hour, minute, second, nano int
	halfDay, afternoon         bool
	zone                       *time.Location
}

// Parse reads all of s. Fields that the pattern lacks are those of midnight on
// 1 January 1970 in zone. A date that does not exist is an error.
func (l *Layout) Parse(s string, zone *time.Location) (time.Time, error) {
	r := reading{rest: s, year: 1970, month: 1, day: 1, zone: zone}
	if !l.readAll(&r) || r.rest != "" {
		return time.Time{}, fmt.Errorf("%.64q does not fit the date pattern %q", s, l.src)
	}
	if r.halfDay && r.afternoon {
		r.hour += 12
	}
	lastDay := time.Date(r.year, time.Month(r.month)+1, 0, 0, 0, 0, 0, time.UTC).Day()
	if r.yearDay > 0 {
		r.month, r.day = 1, r.yearDay
		lastDay = time.Date(r.year, 12, 31, 0, 0, 0, 0, time.UTC).YearDay()
	}
	if r.month < 1 || r.month > 12 || r.day < 1 || r.day > lastDay || r.hour > 23 || r.minute > 59 || r.second > 59 || r.nano >= 1e9 {
		return time.Time{}, fmt.Errorf("%.64q is not a date or time that exists", s)
	}
	return time.Date(r.year, time.Month(r.month), r.day, r.hour, r.minute, r.second, r.nano, r.zone), nil
}

func (l *Layout) readAll(r *reading) bool {
	var before []reading // the state at each open bracket
	for i := 0; i < len(l.fields); i++ {
		switch {
		case l.fields[i].letter == '[':
			before = append(before, *r)
		case l.fields[i].letter == ']':
			before = before[:len(before)-1]
		case l.read(i, r):
		case len(before) == 0:
			return false
		default:
			*r, before = before[len(before)-1], before[:len(before)-1]
			for open := 1; open > 0 && i+1 < len(l.fields); i++ {
				open += bracketDepth(l.fields[i+1].letter)
			}
		}
	}
	return true
}

func (l *Layout) read(i int, r *reading) bool {
	f := l.fields[i]
	if f.isNumeric() {
		most := 9
		if i+1 < len(l.fields) && l.fields[i+1].isNumeric() {
			most = f.width // nothing else tells where this field ends
		}
		return l.readNumber(f, most, r)
	}
	switch f.letter {
	case 'M', 'L':
		r.month = 1 + r.name(12, func(i int) string { return time.Month(i + 1).String() })
		return r.month > 0
	case 'E', 'e', 'c':
		return r.name(7, func(i int) string { return time.Weekday(i).String() }) >= 0
	case 'Q', 'q':
		return r.accept("Q1") || r.accept("Q2") || r.accept("Q3") || r.accept("Q4")
	case 'G':
		return r.accept("AD")
	case 'a':
		r.afternoon = r.accept("PM")
		return r.afternoon || r.accept("AM")
	case 'z', 'Z', 'X', 'x', 'O', 'V':
		return r.readZone()
	}
	return r.accept(f.text)
}

func (l *Layout) readNumber(f field, most int, r *reading) bool {
	digits := 0
	for digits < min(most, 9, len(r.rest)) && '0' <= r.rest[digits] && r.rest[digits] <= '9' {
		digits++
	}
	n, err := strconv.Atoi(r.rest[:digits])
	if err != nil {
		return false
	}
	r.rest = r.rest[digits:]
	if l.isYear(f) {
		r.year = n
		if f.width == 2 && digits == 2 {
			r.year += 2000
			if !l.modern && r.year > time.Now().Year()+20 {
				r.year -= 100
			}
		}
	}
	switch f.letter {
	case 'M', 'L':
		r.month = n
	case 'd':
		r.day = n
	case 'D':
		r.yearDay = n
	case 'H':
		r.hour = n
	case 'k':
		r.hour = n % 24
		return n <= 24
	case 'h', 'K':
		r.hour, r.halfDay = n%12, true
		return n <= 12
	case 'm':
		r.minute = n
	case 's':
		r.second = n
	case 'S':
		if !l.modern {
			digits = 3
		}
		for r.nano = n; digits < 9; digits++ {
			r.nano *= 10
		}
	case 'n':
		r.nano = n
	case 'A':
		r.hour, r.minute, r.second, r.nano = n/3600e3, n/60e3%60, n/1e3%60, n%1e3*1e6
	}
	return true
}

func (r *reading) accept(text string) bool {
	if len(r.rest) < len(text) || !strings.EqualFold(r.rest[:len(text)], text) {
		return false
	}
	r.rest = r.rest[len(text):]
	return true
}

// name reads one of count names, in full or by three letters. It returns -1 for none.
func (r *reading) name(count int, name func(int) string) int {
	for i := range count {
		if r.accept(name(i)) || r.accept(name(i)[:3]) {
			return i
		}
	}
	return -1
}

var (
	zoneOffset = regexp.MustCompile(`^(?:GMT|UTC)?([+-])(\d\d?)(?::?([0-5]\d))?`)
	zoneName   = regexp.MustCompile(`^[A-Za-z]+(?:/[A-Za-z_-]+)*`)

	// zoneMinutes holds the abbreviations that have one meaning in Java's English locale.
	zoneMinutes = map[string]int{
		"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "BST": 60, "CET": 60, "CEST": 120, "EET": 120, "EEST": 180, "IST": 330,
		"SGT": 480, "JST": 540, "AEST": 600, "AEDT": 660,
		"EST": -300, "EDT": -240, "CST": -360, "CDT": -300, "MST": -420, "MDT": -360, "PST": -480, "PDT": -420,
	}
)

func (r *reading) readZone() bool {
	if m := zoneOffset.FindStringSubmatch(r.rest); m != nil {
		offset, err := time.ParseDuration(m[1] + m[2] + "h0" + m[3] + "m")
		r.zone, r.rest = time.FixedZone("", int(offset.Seconds())), r.rest[len(m[0]):]
		return err == nil && offset.Abs() <= 18*time.Hour
	}
	name := zoneName.FindString(r.rest)
	r.rest = r.rest[len(name):]
	if minutes, ok := zoneMinutes[name]; ok {
		r.zone = time.FixedZone(name, minutes*60)
		return true
	}
	zone, err := time.LoadLocation(name)
	r.zone = zone
	return err == nil && name != ""
}
