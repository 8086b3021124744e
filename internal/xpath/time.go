package xpath

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A moment is a dateTime, date or time. One that has no zone is in the local one.
type moment struct {
	time.Time
	zoned bool
}

var momentTypes = map[Kind]struct{ name, layout string }{
	DateTimeKind: {"dateTime", "2006-01-02T15:04:05.999999999"},
	DateKind:     {"date", "2006-01-02"},
	TimeKind:     {"time", "15:04:05.999999999"},
}

func (m moment) value(kind Kind) Value {
	layout := momentTypes[kind].layout
	if m.zoned {
		layout += "Z07:00"
	}
	return Value{kind: kind, str: m.Format(layout)}
}

// toMoment reads v as the given kind. A dateTime can become a date or a time, and a date a dateTime.
func toMoment(v Value, kind Kind) (moment, error) {
	from := kind
	if v.kind == DateTimeKind || v.kind == DateKind && kind == DateTimeKind {
		from = v.kind
	}
	text, layout := trimSpace(v.String()), momentTypes[from].layout
	t, err := time.Parse(layout+"Z07:00", text)
	m := moment{t, true}
	if err != nil {
		if t, err = time.Parse(layout, text); err != nil {
			return moment{}, notA(v, momentTypes[kind].name)
		}
		m = moment{t, false}
	}
	_, offset := m.Zone()
	if !m.zoned {
		offset = localOffset()
	}
	m = m.withOffset(offset, m.zoned)
	if from != kind {
		return toMoment(m.value(kind), kind)
	}
	return m, nil
}

func localOffset() int {
	_, offset := time.Now().Zone()
	return offset
}

// withOffset returns the same reading of the clock in another zone.
func (m moment) withOffset(offset int, zoned bool) moment {
	return moment{time.Date(m.Year(), m.Month(), m.Day(), m.Hour(), m.Minute(), m.Second(), m.Nanosecond(), time.FixedZone("", offset)), zoned}
}

func castMoment(kind Kind) cast {
	return func(v Value) (Value, error) {
		m, err := toMoment(v, kind)
		return m.value(kind), err
	}
}

func (m moment) add(d duration) moment {
	if d.months != 0 { // the 31st plus a month is the last day of that month
		first := m.AddDate(0, d.months, 1-m.Day())
		m.Time = first.AddDate(0, 0, min(m.Day(), first.AddDate(0, 1, -1).Day())-1)
	}
	days := math.Trunc(d.seconds / 86400)
	m.Time = m.AddDate(0, 0, int(days)).Add(time.Duration(math.Round((d.seconds-days*86400)*1e6)) * time.Microsecond)
	return m
}

type duration struct {
	months  int
	seconds float64
}

var durationSyntax = regexp.MustCompile(`^(-?)P(?:(\d{1,6})Y)?(?:(\d{1,8})M)?(?:(\d{1,9})D)?` +
	`(?:T(?:(\d{1,10})H)?(?:(\d{1,12})M)?(?:(\d{1,14}(?:\.\d+)?)S)?)?$`)

func toDuration(v Value) (duration, error) {
	text := trimSpace(v.String())
	parts := durationSyntax.FindStringSubmatch(text)
	if parts == nil || strings.HasSuffix(text, "P") || strings.HasSuffix(text, "T") {
		return duration{}, notA(v, "duration")
	}
	part := func(i int) float64 { return parseNumber(parts[1] + "0" + parts[i]) }
	return duration{int(part(2)*12 + part(3)), part(4)*86400 + part(5)*3600 + part(6)*60 + part(7)}, nil
}

func castDuration(v Value) (Value, error) {
	d, err := toDuration(v)
	return d.value(), err
}

func (d duration) value() Value {
	if math.IsNaN(d.seconds) || math.Abs(d.seconds) > 1e15 {
		fail("a duration is out of range")
	}
	text := "P"
	if d.months < 0 || d.seconds < 0 {
		text, d = "-P", duration{-d.months, -d.seconds}
	}
	part := func(n int64, unit string) string {
		if n == 0 {
			return ""
		}
		return strconv.FormatInt(n, 10) + unit
	}
	whole := int64(d.seconds)
	text += part(int64(d.months/12), "Y") + part(int64(d.months%12), "M") + part(whole/86400, "D")
	clock := part(whole%86400/3600, "H") + part(whole%3600/60, "M")
	if seconds := math.Round(math.Mod(d.seconds, 60)*1e6) / 1e6; seconds != 0 || text+clock == "P" {
		clock += FormatNumber(seconds) + "S"
	}
	if clock != "" {
		text += "T" + clock
	}
	return Value{kind: DurationKind, str: text}
}

// compareTemporal compares two values of which at least one is a date, time or duration.
func compareTemporal(a, b Value) int {
	if a.kind == DurationKind || b.kind == DurationKind {
		x, y := must(toDuration(a)), must(toDuration(b))
		return cmp.Or(cmp.Compare(x.months, y.months), cmp.Compare(x.seconds, y.seconds))
	}
	kind := max(a.kind, b.kind)
	return must(toMoment(a, kind)).Compare(must(toMoment(b, kind)).Time)
}

func temporalArithmetic(op string, a, b Value) Value {
	if a.Len() == 0 || b.Len() == 0 {
		return Value{}
	}
	if op == "+" && a.kind == DurationKind || op == "*" && b.kind == DurationKind {
		a, b = b, a
	}
	switch {
	case a.kind == DurationKind:
		return durationArithmetic(op, must(toDuration(a)), b)
	case a.kind >= DateTimeKind && b.kind == DurationKind && (op == "+" || op == "-"):
		d := must(toDuration(b))
		if op == "-" {
			d = d.times(-1)
		}
		return must(toMoment(a, a.kind)).add(d).value(a.kind)
	case op == "-" && b.kind != DurationKind:
		kind := max(a.kind, b.kind)
		x, y := must(toMoment(a, kind)), must(toMoment(b, kind))
		return duration{seconds: float64(x.Unix()-y.Unix()) + float64(x.Nanosecond()-y.Nanosecond())/1e9}.value()
	}
	fail("%.40s %s %.40s has no answer", a, op, b)
	return Value{}
}

func (d duration) times(f float64) duration {
	return duration{int(round(float64(d.months) * f)), d.seconds * f}
}

func durationArithmetic(op string, d duration, v Value) Value {
	switch {
	case op == "*":
		return d.times(v.Number()).value()
	case op == "div" && v.kind != DurationKind:
		return d.times(1 / v.Number()).value()
	}
	other := must(toDuration(v))
	switch {
	case op == "div" && other.months != 0:
		return decimal(float64(d.months) / float64(other.months))
	case op == "div":
		return Value{kind: NumberKind, num: math.Round(d.seconds*1e3) / math.Round(other.seconds*1e3), exact: true}
	case op == "-":
		other = other.times(-1)
	case op != "+":
		fail("%s does not apply to durations", op)
	}
	return duration{d.months + other.months, d.seconds + other.seconds}.value()
}
