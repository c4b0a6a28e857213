package conform

import (
	"fmt"

	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
)

// check judges a message by one requirement or several.
type check[M any] func(*run, M) []Check

type (
	sipCheck     = check[*scripted.Message]
	controlCheck = check[*scripted.Control]
)

func each[M any](checks ...check[M]) check[M] {
	return func(r *run, m M) (results []Check) {
		for _, c := range checks {
			results = append(results, c(r, m)...)
		}
		return results
	}
}

// per names the clause that asks for the checks, where they name none themselves.
func per[M any](clause string, checks ...check[M]) check[M] {
	return func(r *run, m M) []Check {
		results := each(checks...)(r, m)
		for i := range results {
			if results[i].Clause == "" {
				results[i].Clause = clause
			}
		}
		return results
	}
}

// equal compares a value. An empty one is absent.
func equal(name, got, want string) Check {
	if want == "" {
		return holds("no "+name, got, got == "")
	}
	return holds(name+" "+want, got, got == want)
}

// unchecked stands for a check that cannot be made from outside a device.
func unchecked(clause, want string) Check {
	return Check{Clause: clause, Want: want, Got: "cannot be seen from outside", Unchecked: true}
}

func holds(want, got string, passed bool) Check {
	if got == "" {
		return Check{Want: want, Got: "none", Passed: passed}
	}
	return Check{Want: want, Got: fmt.Sprintf("%.300s", got), Passed: passed}
}
