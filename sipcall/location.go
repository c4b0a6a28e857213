package sipcall

import (
	"cmp"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// onLocationMessage takes a location configuration or request (TS 24.281 18.3.2, 18.3.3).
func (a *Agent) onLocationMessage(req *message.Message, asked xmlbody.LocationMessage) {
	if asker := message.ParseAddress(req.Get("P-Asserted-Identity")).URI; message.CheckURI(asker) == nil {
		a.locationServer = asker
	}
	a.cfg.Handler.OnLocationMessage(asked)
}

// ReportLocation sends a report to the function that asked for it (TS 24.281 18.3.4).
func (a *Agent) ReportLocation(report *xmlbody.Location, done func(error)) {
	ignoreIfNil(&done)
	req := a.newMessage(cmp.Or(a.locationServer, a.cfg.PSI))
	a.setBody(req, locationPart(report))
	a.send(&request{msg: req, timeout: responseTimeout, onFinal: func(res *message.Message, err error) { done(failure(res, err)) }})
}
