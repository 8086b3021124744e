package unittest

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"
	"time"
)

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
}

type junitReport struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suites []*junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitCounts
	Time  seconds     `xml:"time,attr"`
	Cases []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	File    string        `xml:"file,attr"`
	Time    seconds       `xml:"time,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Log     string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

type seconds time.Duration

func (s seconds) MarshalText() ([]byte, error) {
	return fmt.Appendf(nil, "%.3f", time.Duration(s).Seconds()), nil
}

func (c *junitCounts) add(test junitCase) {
	c.Tests++
	if test.Failure != nil {
		c.Failures++
	}
	if test.Error != nil {
		c.Errors++
	}
}

// WriteJUnit writes results in the XML that CI servers read.
func WriteJUnit(w io.Writer, results []Result) error {
	var report junitReport
	for i, r := range results {
		if i == 0 || r.File != results[i-1].File {
			report.Suites = append(report.Suites, &junitSuite{Name: r.Suite()})
		}
		test := junitCase{Name: r.Case, Class: r.Suite(), File: r.File, Time: seconds(r.Duration), Log: r.Log}
		message, _, _ := strings.Cut(r.Failure, "\n")
		if problem := (&junitProblem{message, r.Failure}); r.Broken {
			test.Error = problem
		} else if r.Failure != "" {
			test.Failure = problem
		}
		suite := report.Suites[len(report.Suites)-1]
		suite.Cases, suite.Time = append(suite.Cases, test), suite.Time+test.Time
		suite.add(test)
		report.add(test)
	}
	text, err := xml.MarshalIndent(report, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	return err
}
