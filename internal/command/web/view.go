package web

import (
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// The states of TS 24.281 annex G that the console acts on.
const (
	idle                = 1
	inProgress          = 2
	cancelPending       = 3
	alertConfirmPending = 2
	alertInitiated      = 3
	alertCancelPending  = 4
)

// view is all that a page shows but the media, the directory and the ladder. page/types.js has the same types.
type view struct {
	User          string         `json:"user"`
	Online        bool           `json:"online"`
	Offline       string         `json:"offline"`
	OfflineReason string         `json:"offlineReason"`
	Emergency     bool           `json:"emergency"`
	Location      *position      `json:"location"`
	Selected      string         `json:"selected"`
	AlertGroup    string         `json:"alertGroup"`
	Groups        []groupView    `json:"groups"`
	Calls         []callView     `json:"calls"`
	Tiles         []tileView     `json:"tiles"`
	Sender        *senderView    `json:"sender"`
	Alerts        []alertView    `json:"alerts"`
	OwnAlerts     []ownAlertView `json:"ownAlerts"`
	StandDown     *standDownView `json:"standDown"`
	Notices       []noticeView   `json:"notices"`
	Missed        []missedView   `json:"missed"`
	Login         string         `json:"login"` // where the user must log in, or ""
	Profiles      []profileView  `json:"profiles"`
	// OffNetwork says that the client can reach the devices nearby, and NoServer that it has no other way.
	OffNetwork bool `json:"offNetwork"`
	NoServer   bool `json:"noServer"`
}

type position struct {
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
	// These are left out if they are not known.
	Accuracy float64   `json:"accuracy,omitzero"`
	Altitude *float64  `json:"altitude,omitzero"`
	Time     time.Time `json:"time,omitzero"`
}

func positionOf(l *client.Location) *position {
	if l == nil {
		return nil
	}
	p := &position{Latitude: l.Latitude, Longitude: l.Longitude, Accuracy: l.Accuracy, Time: l.Time.UTC()}
	if l.HasAltitude {
		p.Altitude = new(l.Altitude)
	}
	return p
}

type groupView struct {
	ID         string `json:"id"`
	Affiliated bool   `json:"affiliated"`
	Priority   string `json:"priority"`
	// Pending says that a change of affiliation has no answer yet, and failure why it was refused.
	Pending bool `json:"pending"`
	failure
	// These come from the group's document.
	Kind   client.CallKind `json:"kind"`
	Closed bool            `json:"closed"` // it takes no calls
}

type missedView struct {
	Kind     client.CallKind `json:"kind"`
	Group    string          `json:"group"`
	Peer     string          `json:"peer"`
	Priority client.Priority `json:"priority"` // the highest
	Count    int             `json:"count"`
	Time     time.Time       `json:"time"` // of the latest
	// OffNetwork says that the latest came straight from a device nearby.
	OffNetwork bool `json:"offNetwork"`
}

type profileView struct {
	Index   int    `json:"index"`
	Name    string `json:"name"`
	InForce bool   `json:"inForce"`
}

type callView struct {
	ID           int              `json:"id"`
	Kind         client.CallKind  `json:"kind"`
	Group        string           `json:"group"`
	Peer         string           `json:"peer"`
	Stage        client.CallStage `json:"stage"`
	Priority     string           `json:"priority"`
	Participants int              `json:"participants"`
	Protected    protectionView   `json:"protected"`
	Codecs       []client.Codec   `json:"codecs"`
	OffNetwork   bool             `json:"offNetwork"`
}

type protectionView struct {
	Media      bool `json:"media"`
	Control    bool `json:"control"`
	Signalling bool `json:"signalling"`
}

type tileView struct {
	ID    int                   `json:"id"`
	Call  int                   `json:"call"`
	User  string                `json:"user"`
	Own   bool                  `json:"own"`
	State client.ReceptionState `json:"state"`
	Sound client.Codec          `json:"sound"` // empty until some has come
	failure
}

type senderView struct {
	Call      int                      `json:"call"`
	Source    string                   `json:"source"`
	State     client.TransmissionState `json:"state"`
	Position  int                      `json:"position"`
	KeyFrames int                      `json:"keyFrames"` // how many have been asked for
	BitRate   int                      `json:"bitRate"`
	Sound     bool                     `json:"sound"` // some has gone out
}

type alertView struct {
	User     string    `json:"user"`
	Group    string    `json:"group"`
	Org      string    `json:"org"`
	Location *position `json:"location"`
	Time     time.Time `json:"time"`
	Peer     string    `json:"peer"`
	// Cancelling and failure say that our cancellation has no answer yet, or why it failed.
	Cancelling bool `json:"cancelling"`
	failure
	// OffNetwork says that it has come only from a device nearby, and Unheard since when it has ceased to.
	OffNetwork bool      `json:"offNetwork"`
	Unheard    time.Time `json:"unheard,omitzero"`
}

type standDownView struct {
	Pending bool `json:"pending"`
	failure
}

type ownAlertView struct {
	Target  string            `json:"target"`
	State   client.AlertState `json:"state"`
	Attempt int               `json:"attempt"`
	failure
	// Nearby is its state among the devices nearby, if it goes to them, and NearbyBy who has acknowledged it.
	Nearby   client.AlertState `json:"nearby"`
	NearbyBy string            `json:"nearbyBy"`
}

type noticeView struct {
	ID     int       `json:"id"`
	Text   string    `json:"text"`
	Detail string    `json:"detail"`
	Time   time.Time `json:"time"`
}
