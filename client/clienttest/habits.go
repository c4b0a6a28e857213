package clienttest

import "github.com/mcvideo/mcvideo/internal/testserver/habit"

// HabitNames lists what [ParseHabits] takes.
func HabitNames() []string { return habit.Names() }

// ParseHabits returns habits by name, such as "single-format" for [Habits.SingleFormat]. The names "openmcx",
// "cims" and "streamwide" stand for all that those implementations are believed to have.
func ParseHabits(names ...string) (Habits, error) {
	set, err := habit.Parse(names...)
	return Habits(set), err
}

// Habits are ways in which other servers behave, and which an app may have to cope with.
type Habits struct {
	// AlertNeedsCoordinate answers a MESSAGE, INVITE or re-INVITE whose alert has no coordinate with a 403
	// that has neither a body nor a warning.
	AlertNeedsCoordinate bool
	// NoReceipts leaves out the MESSAGE that confirms an alert or its cancellation after the 200.
	NoReceipts bool
	// AnnouncesOnce sends each Media Transmission Notification and Transmission End Notify once, and asks for
	// no Ack. Otherwise a notification is repeated while its stream lasts, and an End Notify for a minute.
	AnnouncesOnce bool

	// SingleFormat answers 488 to an offer that has several formats on an m= line, or no audio.
	SingleFormat bool
	// FixedPayloadTypes uses payload type 96 for audio and 97 for video, and answers 488 to a protected
	// private call that offers others.
	FixedPayloadTypes bool
	// SenderBySSRCAttribute drops, in a call without transmission control, RTP whose SSRC is in no a=ssrc line
	// of its sender.
	SenderBySSRCAttribute bool
	// GrantsInAnswer grants the implicit request that starts a group call in the 200, with mc_granted. Otherwise the
	// grant follows the ACK, a round trip later.
	GrantsInAnswer bool
	// NoEndNotify ends a stream with Transmission Idle, or by announcing the next sender.
	NoEndNotify bool
	// MediaBeforeNotification makes reception automatic in an emergency call, and lets a stream's first
	// packets overtake its Media Transmission Notification.
	MediaBeforeNotification bool
	// VideoSSRCField24 numbers the Video SSRC field of control messages 24, and ignores a field 23.
	VideoSSRCField24 bool
	// ResultInSecondByte writes a positive Result field as 00 01, and not as 01 00.
	ResultInSecondByte bool
	// PlainReports gives a sender the server's own receiver report each second, in place of its viewers'. It
	// negotiates no RFC 8888 feedback, TMMBR or REMB, and passes on only requests for packets and key frames.
	PlainReports bool
	// SparseReports is PlainReports with a report every 5 s.
	SparseReports bool

	// EndsPerilAsEmergency tells of the end of an imminent peril with emergency-ind false alone.
	EndsPerilAsEmergency bool
	// AlertFalseInUpgrade puts alert-ind false in each upgrade to an emergency that has no alert.
	AlertFalseInUpgrade bool
	// OneClientPerUser answers 486 to the service authorisation of a second client ID of a user, for as long
	// as the first is authorised.
	OneClientPerUser bool
	// ShortServiceConfigName serves the service configuration only as service-config.xml.
	ShortServiceConfigName bool

	// Base64UserID issues identity keys to the 44 base64 characters of a UID, and not to its 32 bytes.
	Base64UserID bool
	// EncryptionDomain writes and reads only mc1-encryption, and not mc1-encrypted, in the domain of an
	// encrypted URI.
	EncryptionDomain bool
	// ShortPairingValue drops a leading zero byte of the SAKKE pairing value before hashing it.
	ShortPairingValue bool
}
