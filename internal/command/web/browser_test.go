package web

import (
	"fmt"
	"sync"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/test/browsertest"
)

// The stories share one browser, which is slow to start. They mostly wait for a hold, so several run at a time.
func TestInABrowser(t *testing.T) {
	t.Parallel()
	browser := browsertest.Start(t)
	var running sync.WaitGroup
	defer running.Wait()
	windows := make(chan struct{}, 4)
	for name, story := range map[string]func(*testing.T, *browsertest.Browser){
		"a tap does nothing and a hold alerts": tapAndHold,
		"an alert that does not get through":   alertInTrouble,
		"calls by keyboard":                    callsByKeyboard,
		"a peer's text stays text":             textStaysText,

		"the alert goes to the profile's group":    alertToDedicatedGroup,
		"a stand-down after the call is over":      standDownWithNoCall,
		"another user's emergency is ended":        endAnothersEmergency,
		"a refused cancellation, and a dismissal":  refuseAndDismiss,
		"a position's accuracy, altitude and time": positionInFull,
		"a hold is not taken by another alert":     holdOnAnAlertThatMoves,
		"a hold ends with its alert":               holdOnAnAlertThatEnds,

		"an alert with no server":          alertWithNoServer,
		"an alert left at a server":        alertLeftAtAServer,
		"an alert that is no longer heard": alertThatIsNoLongerHeard,
		"an alert that only a device has":  alertThatOnlyADeviceHas,
		"a call nearby, beside a server":   callNearbyBesideAServer,

		"a stream is decoded":                 streamIsDecoded,
		"the camera reaches another client":   cameraReachesAnother,
		"a revoked camera is turned off":      revokedCameraIsOff,
		"a file waits its turn and is played": fileWaitsItsTurn,

		"news is seen on a scrolled phone":   newsIsSeen,
		"a double click ends one call":       doubleClickEndsOneCall,
		"a missed call stays":                missedCallStays,
		"the focus is never lost":            focusIsKept,
		"all text can be read":               textCanBeRead,
		"only the user moves the button":     onlyTheUserMovesTheButton,
		"a group is added offline":           groupAddedOffline,
		"the directory, and imminent peril":  directoryAndPeril,
		"a profile is chosen":                profileIsChosen,
		"a notice ends with its truth":       noticeEndsWithItsTruth,
		"a confirmation is dated by outages": confirmationInAnOutage,
		"a reason is in the user's words":    reasonInPlainWords,
		"an alert and a ring are heard":      alertAndRingAreHeard,
		"sound goes both ways":               soundGoesBothWays,
		"sound that a browser cannot play":   soundThatABrowserLacks,
	} {
		windows <- struct{}{}
		running.Go(func() {
			defer func() { <-windows }()
			t.Run(name, func(t *testing.T) { story(t, browser) })
		})
	}
}

func (b *bench) open(browser *browsertest.Browser) *browsertest.Page {
	page := browser.Open(b.t, b.URL())
	page.WaitText("#status", "Online")
	return page
}

// ring has a user call dispatch, and waits until the page rings.
func ring(page *browsertest.Page, caller *client.Client) *client.Call {
	call := must(caller.Place(client.PrivateCall, dispatch, client.CallOptions{}))
	page.Wait(`$("#ringing .call")`)
	return call
}

// submit types into a field, in place of what it has, and presses Enter.
func submit(page *browsertest.Page, field, text string) {
	page.Eval(fmt.Sprintf(`$(%q).focus(); $(%[1]q).select()`, field))
	page.Type(text)
	page.TapKey("Enter")
}

// waitOnScreen waits until a text is in the viewport, with nothing over it.
func waitOnScreen(page *browsertest.Page, selector, text string) {
	page.Wait(fmt.Sprintf(`[...document.querySelectorAll(%q)].some((e) => {
		const box = e.getBoundingClientRect();
		return e.innerText.includes(%q) && e.contains(document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2));
	})`, selector, text))
}
