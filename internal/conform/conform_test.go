package conform

import "testing"

func TestFiveCases(t *testing.T) {
	report, err := Run(t.Context(), Options{Cases: []string{"3gpp"}})
	if err != nil || report.Err() != nil {
		t.Fatal(err, report.Err())
	}
}
