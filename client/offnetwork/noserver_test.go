package offnetwork_test

import (
	"errors"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
)

func TestWithoutAServerNothingWaitsForOne(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		began, ctx := time.Now(), w.Context()
		d := w.device(unit7, func(cfg *client.Config, _ *offnetwork.Config) {
			cfg.Groups, cfg.Aliases = []string{fire}, []string{unit9}
		})
		_, aliasesErr := d.AliasesOf(ctx, unit8)
		_, checkErr := d.CheckSubscriptions(ctx)
		for name, err := range map[string]error{
			"Affiliate":           d.Affiliate(ctx, fire),
			"ActivateAlias":       d.ActivateAlias(ctx, unit9),
			"AliasesOf":           aliasesErr,
			"BindAlias":           d.BindAlias(ctx, unit9, fire),
			"ChangeAffiliationOf": d.ChangeAffiliationOf(ctx, client.AffiliationChange{User: unit8, Groups: []string{fire}}),
			"ChangeSelectedGroup": d.ChangeSelectedGroup(ctx, unit8, fire),
			"CheckSubscriptions":  checkErr,
			"RemoveRegroup":       d.RemoveRegroup(ctx, fire),
			"WatchAffiliations":   d.WatchAffiliations(ctx, unit8, true),
			"WatchDevices":        d.WatchDevices(ctx, true),
			"WatchGroup":          d.WatchGroup(ctx, fire, true),
		} {
			if !errors.Is(err, client.ErrOffline) {
				t.Errorf("%s: got %v", name, err)
			}
		}
		check(t, d.SetManualAnswer(ctx, true))
		only[client.AnswerModeChanged](d)
		check(t, d.SelectGroup(fire))
		d.TokenChanged()
		d.NetworkChanged()
		if waited := time.Since(began); waited > 0 {
			t.Errorf("waited %v", waited)
		}

		settle(time.Hour)
		began = time.Now()
		check(t, d.Shutdown(ctx))
		if events := taken[client.Event](d); len(events) > 0 || time.Since(began) > 0 {
			t.Errorf("closing took %v, after %+v", time.Since(began), events)
		}
	})
}
