package report

import (
	"encoding/xml"
	"fmt"
	"io"
	"time"

	"github.com/mcvideo/mcvideo/internal/command/conform"
	"github.com/mcvideo/mcvideo/internal/command/trace"
)

type counts struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Skipped  int    `xml:"skipped,attr"`
	Time     string `xml:"time,attr"`
}

type testSuites struct {
	XMLName xml.Name `xml:"testsuites"`
	counts
	Suites []testSuite `xml:"testsuite"`
}

type testSuite struct {
	counts
	Cases []testCase `xml:"testcase"`
}

type testCase struct {
	Class   string  `xml:"classname,attr"`
	Name    string  `xml:"name,attr"`
	Time    string  `xml:"time,attr"`
	Failure *remark `xml:"failure"`
	Skipped *remark `xml:"skipped"`
}

type remark struct {
	Message string `xml:"message,attr"`
}

// writeJUnit makes a suite of each case, and a test of each step and test purpose.
func writeJUnit(out io.Writer, r conform.Report) error {
	all := testSuites{counts: counts{Name: "mcvideo conform, protection " + r.Protection(), Time: seconds(r.Duration)}}
	if r.Device != "" {
		all.Name += ", against " + trace.Printable(r.Device)
	}
	if len(r.Habits) > 0 {
		all.Name += ", server " + r.Server()
	}
	for _, result := range r.Results {
		suite := suiteOf(result)
		all.Suites = append(all.Suites, suite)
		all.Tests += suite.Tests
		all.Failures += suite.Failures
		all.Skipped += suite.Skipped
	}
	data, err := xml.MarshalIndent(all, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(out, "%s%s\n", xml.Header, data)
	}
	return err
}

func suiteOf(result conform.Result) testSuite {
	suite := testSuite{counts: counts{Name: result.ID + " " + result.Title, Time: seconds(result.Duration)}}
	add := func(name string, verdict conform.Verdict, took time.Duration) {
		test := testCase{Class: "conform." + result.ID, Name: result.ID + " " + name, Time: seconds(took)}
		suite.Tests++
		switch verdict {
		case conform.Fail:
			test.Failure = &remark{trace.Printable(result.Err().Error())}
			suite.Failures++
		case conform.NotRun:
			test.Skipped = &remark{"the run was stopped"}
			if result.Failure() != nil {
				test.Skipped = &remark{"an earlier step failed"}
			}
			suite.Skipped++
		case conform.NotChecked:
			test.Skipped = &remark{"not checked: the tester could not tell"}
			suite.Skipped++
		case conform.Attested, conform.Prompted:
			test.Name += " (" + string(verdict) + ")"
		}
		suite.Cases = append(suite.Cases, test)
	}
	var previous time.Duration
	for _, s := range result.Steps {
		add(fmt.Sprintf("step %s: %s", s.Number, s.Title), s.Verdict, max(s.At-previous, 0))
		previous = s.At
	}
	for _, p := range result.PurposeResults() {
		add(fmt.Sprintf("purpose %d: %s", p.Number, p.Text), p.Verdict, 0)
	}
	return suite
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }
