package console

import (
	"testing"

	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestAnAlertShowsTheDetailsOfItsLocation(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		desk, unit := b.console(dispatch), b.console(unit7)
		unit.send("location 45 90 time 2030-01-02T16:04:05+01:00 altitude 0 accuracy 2 ; alert raise FIRE")
		desk.expect("alert state=raised latitude=45 longitude=90 accuracy=2.1 altitude=0 fix_time=2030-01-02T15:04:05Z")
		unit.send("alert cancel FIRE ; wait alert cancelled ; location 45,90 ; alert raise FIRE")
		desk.expect("alert state=raised latitude=45 accuracy=<nil> altitude=<nil> fix_time=<nil>")

		for line, want := range map[string]string{
			"accuracy -1": "accuracy:", "altitude": "altitude:", "altitude Inf": "altitude:", "time noon": "time:", "speed 3": `"speed"`,
		} {
			unit.send("location 45 90 " + line)
			unit.expect("error command=location message~" + want)
		}
	})
}
