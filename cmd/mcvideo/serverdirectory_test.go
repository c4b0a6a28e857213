package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func TestTheDirectoryFileIsFollowedAndAFaultIsReportedOnce(t *testing.T) {
	f := directoryFile{path: writeFile(t, "directory.json", "{}")}
	synctest.Test(t, func(t *testing.T) {
		var names []string
		var log strings.Builder
		ctx, cancel := context.WithCancel(t.Context())
		set := func(d clienttest.Directory) error {
			names = append(names, d.Groups[0].Name)
			return nil
		}
		_, _, _ = f.read()
		go f.follow(ctx, set, slog.New(slog.NewTextHandler(&log, nil)))
		time.Sleep(time.Second / 2)
		for _, text := range []string{"{}", `{"groups": [{"name": "a"}]}`, `{"gruops": []}`, `{"groups": [{"name": "b"}]}`} {
			must(0, os.WriteFile(f.path, []byte(text), 0o600))
			time.Sleep(3 * time.Second)
		}
		cancel()
		synctest.Wait()
		if fmt.Sprint(names) != "[a b]" || strings.Count(log.String(), "gruops") != 1 {
			t.Errorf("set %v, and logged %s", names, &log)
		}
	})
}

func TestTheDirectoryFileIsReadAsEditorsSaveIt(t *testing.T) {
	for _, text := range []string{"\ufeff{\"users\": [{}]}\r\n", "\xff\xfe" + strings.Join(strings.Split(`{"users": [{}]}`, ""), "\x00") + "\x00"} {
		f := directoryFile{path: writeFile(t, "directory.json", text)}
		if d, _, err := f.read(); err != nil || len(d.Users) != 1 {
			t.Errorf("%q gave %v, %v", text, d, err)
		}
	}
	for _, text := range []string{"{\"users\": []}\n{\"groups\": []}", "{\"users\":\n[{},]}"} {
		f := directoryFile{path: writeFile(t, "directory.json", text)}
		if _, _, err := f.read(); !strings.Contains(fmt.Sprint(err), "directory.json: line 2: not JSON") {
			t.Errorf("%q gave %v", text, err)
		}
	}
}

func TestLocationTriggersAreReadFromTheirNames(t *testing.T) {
	var got xmlbody.LocationConfig
	for i, text := range []string{"logon", "cell", "enter-plmn=208010", "exit-area=1,2,30", "enter-area=0,0/0,1/1,0"} {
		must(0, addTrigger(&got, text, i+1))
	}
	circle := xmlbody.Area{Arcs: []xmlbody.Arc{{Center: xmlbody.Point{Latitude: 1, Longitude: 2}, Radius: 30, Included: 360}}}
	triangle := xmlbody.Area{Polygons: [][]xmlbody.Point{{{}, {Longitude: 1}, {Latitude: 1}}}}
	want := xmlbody.LocationConfig{Normal: xmlbody.LocationRules{LogOnID: "logon-1"}, NormalZones: []xmlbody.ZoneTrigger{
		{ID: "cell-2", Kind: xmlbody.ZoneCell},
		{ID: "enter-plmn-3", Kind: xmlbody.ZonePLMN, On: xmlbody.Enter, Zone: "208010"},
		{ID: "exit-area-4", Kind: xmlbody.ZoneGeographic, On: xmlbody.Exit, Area: circle},
		{ID: "enter-area-5", Kind: xmlbody.ZoneGeographic, On: xmlbody.Enter, Area: triangle},
	}}
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
	for _, text := range []string{"moon", "cell=1", "enter-cell", "enter-area=1,2", "exit-area=1,2,3/4,5,6"} {
		if addTrigger(&got, text, 1) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}
