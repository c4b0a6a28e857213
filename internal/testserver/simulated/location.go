package simulated

import (
	"bytes"
	"cmp"
	"fmt"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// userLocation is what the server knows of a user's location (TS 24.281 18.2).
type userLocation struct {
	config  *xmlbody.LocationConfig // in place of the server's
	fix     *xmlbody.Point
	reports int
	last    [][]byte             // the bodies of the last reports
	areas   map[string]areaState // by group, and under "" the alert area
}

// sendLocationConfig tells a client that has just been authorised when to report (TS 24.281 18.2.2).
func (u *user) sendLocationConfig() {
	if config := cmp.Or(u.location.config, u.server.cfg.Location); config != nil {
		u.sendLocationBody(config.Marshal())
	}
}

func (u *user) sendLocationBody(body []byte) bool {
	return u.queueMessage(nil, xmlbody.Info{}, message.Part{Type: xmlbody.ContentTypeLocation, Data: body})
}

func (u *user) onLocationReport(r *request) *refusal {
	report, err := xmlbody.ParseLocation(r.others[xmlbody.ContentTypeLocation])
	switch {
	case err != nil:
		return malformed("Bad Location Report")
	case u.account().Deny.LocationReports:
		return refuse(403)
	}
	u.location.fix = cmp.Or(report.Fix, u.location.fix)
	u.location.reports++
	u.server.cfg.Logger.Info("location reported", "user", u.id, "emergency", report.Emergency, "triggers", report.TriggerIDs)
	u.location.last = append(u.location.last, bytes.Clone(r.others[xmlbody.ContentTypeLocation]))
	if len(u.location.last) > maxReports {
		u.location.last = u.location.last[1:]
	}
	r.tx.Reply(200)
	if report.Fix != nil {
		u.checkAreas()
	}
	return nil
}

// ConfigureLocation sends a user a configuration, which holds until it logs out.
func (s *Server) ConfigureLocation(id string, config xmlbody.LocationConfig) error {
	return s.messageUser(id, func(u *user) bool {
		if !u.sendLocationBody(config.Marshal()) {
			return false
		}
		before := cmp.Or(u.location.config, s.cfg.Location, &xmlbody.LocationConfig{})
		u.location.config = new(before.Apply(config))
		return true
	})
}

// RequestLocation asks a user for a report now.
func (s *Server) RequestLocation(id string) error {
	return s.messageUser(id, func(u *user) bool {
		return u.sendLocationBody(xmlbody.LocationRequest{ID: message.NewID()}.Marshal())
	})
}

// messageUser runs queue for a user who is logged in. queue reports whether there was room for its MESSAGE.
func (s *Server) messageUser(id string, queue func(*user) bool) error {
	err := errClosed
	s.loop.Do(func() {
		u := s.findUser(id)
		if u == nil {
			err = fmt.Errorf("%s is not logged in", id)
			return
		}
		err = nil
		queued := queue(u)
		if !queued {
			err = fmt.Errorf("%s has %d messages to answer", id, maxMessages)
		}
	})
	return err
}
