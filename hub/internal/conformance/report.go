package conformance

import (
	"errors"
	"fmt"
)

type grade string

const (
	passed  grade = "ok"
	skipped grade = "skip"
	warned  grade = "warn"
	failed  grade = "FAIL"
)

// point is one promise of the contract.
type point struct {
	name  string
	check func() outcome
}

type outcome struct {
	grade          grade
	detail, remedy string
}

var pass = outcome{grade: passed}

func skip(reason string) outcome { return outcome{grade: skipped, detail: reason} }

func warn(cause any, remedy string) outcome { return outcome{warned, fmt.Sprint(cause), remedy} }

func fail(cause any, remedy string) outcome { return outcome{failed, fmt.Sprint(cause), remedy} }

// report prints a point, and reports whether the test can build on it.
func (exam *exam) report(name string, outcome outcome) bool {
	if exam.ctx.Err() != nil {
		return false
	}
	exam.counts[outcome.grade]++
	line := fmt.Sprintf("%-4s  %s", outcome.grade, name)
	if outcome.detail != "" {
		line += ": " + outcome.detail
	}
	if outcome.remedy != "" {
		line += "\n      " + outcome.remedy
	}
	_, _ = fmt.Fprintln(exam.Report, line)
	return outcome.grade != failed
}

func (exam *exam) conclude() error {
	if exam.ctx.Err() != nil {
		return errors.New("the test was interrupted")
	}
	_, _ = fmt.Fprintf(exam.Report, "\npassed: %d, warnings: %d, failed: %d\n", exam.counts[passed], exam.counts[warned], exam.counts[failed])
	if exam.counts[failed] > 0 {
		return errors.New("the plugin does not keep the contract")
	}
	return nil
}
